"""The app: pages that arrange and link panels."""
