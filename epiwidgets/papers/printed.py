"""Numbers as the papers print them, to check ours against. No result is computed from these."""

# Bokharaie (2020). Percent eventually recovered, and percent infectious at the peak.
BOKHARAIE_TABLE_1 = {
    "Germany": (91.77, 14.35), "Iran": (82.15, 10.33), "Italy": (91.23, 14.21),
    "Spain": (90.35, 13.95), "China": (87.06, 12.06), "USA": (90.56, 13.63),
    "UK": (91.99, 14.18), "France": (91.95, 14.32), "South Africa": (80.01, 9.72),
}  # fmt: skip
BOKHARAIE_TABLE_6 = {
    "Germany": (81.80, 18.40), "Iran": (71.31, 13.61), "Italy": (81.84, 18.38),
    "Spain": (82.01, 18.40), "China": (77.39, 15.71), "USA": (81.20, 17.87),
    "UK": (82.07, 18.34), "France": (82.81, 18.76), "South Africa": (69.20, 12.80),
}  # fmt: skip
# The same two, and R0.
BOKHARAIE_TABLE_2 = {
    "UN": (91.77, 14.35, 2.95), "KI": (81.85, 11.02, 2.48), "EL": (84.45, 11.21, 2.37),
    "KIEL": (72.73, 7.98, 1.88), "KIOF": (58.59, 5.81, 1.67), "ADEL": (34.19, 4.29, 1.05),
    "SD": (22.27, 3.94, 0.63), "LD": (16.41, 3.84, 0.30),
}  # fmt: skip
# By percent vaccinated: percent infected, and percent infectious at the peak.
BOKHARAIE_TABLE_3 = {
    0: (55.63, 3.10), 5: (47.99, 2.32), 10: (40.13, 1.63), 15: (31.97, 1.05), 20: (22.45, 0.58),
    25: (7.47, 0.24), 26: (4.85, 0.17), 27: (2.95, 0.11), 28: (1.72, 0.06), 29: (0.99, 0.03),
    30: (0.57, 0.01), 31: (0.33, 0.01), 32: (0.20, 0.00), 33: (0.13, 0.00), 34: (0.09, 0.00),
}  # fmt: skip
