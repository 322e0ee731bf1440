"""How kernels are compiled: once for an installation, and saying so."""

import contextlib
import functools
import gc
import hashlib
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding as llvm
from numba.core import codegen, compiler, event, registry

from epiwidgets.core import progress
from epiwidgets.engine.caching import Cache
from epiwidgets.engine.lanes import CHECKED
from epiwidgets.engine.records import Record

F = TypeVar("F", bound=Callable[..., Any])

MESSAGE = "Compiling the epidemic engine. Each solver needs this once, for up to half a minute…"

# Without Numba's runtime, passing arrays around costs no reference counting. The price is that
# kernels cannot allocate. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "boundscheck": CHECKED,
}

SOURCES = (
    hashlib.sha256(
        b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    ).hexdigest()[:16]
    + "_checked" * CHECKED
)
"""Numba notices changes only to a cached function's own file, so its name carries this digest."""

SHORTCUTS = numba.version_info.short <= (0, 68)
"""The libraries below lean on Numba's internals. An untried version goes its own, slower way."""


class _Unfinished(codegen.JITCodeLibrary):
    """An inner kernel's code, left for each Entry that calls it to link, optimise and emit.

    Numba would otherwise do that again at every level of calls, which takes most of the time.
    """

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, *_: Any) -> None:
        pass

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        defined = [function for function in module.functions if not function.is_declaration]
        itself = {"triple": module.triple, "_as_parameter_": module._as_parameter_}  # Numba 0.61
        super()._optimize_functions(SimpleNamespace(functions=defined, **itself))

    def finalize(self) -> None:
        self._finalized = True


class _InnerCompiler(compiler.Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        if SHORTCUTS:
            library = library or _Unfinished(target.codegen(), "inner")
        super().__init__(typing, target, library, *rest)


def _called_by(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    """Add to `found` the code that a library needs, each piece after all that it calls."""
    for called in library._linking_libraries:
        if called not in found:
            if isinstance(called, _Unfinished):
                _called_by(called, found)
            found[called] = None
    return found


class _Finished(codegen.JITCodeLibrary):
    """An Entry's code, optimised once. Numba's first round is for reference counts."""

    def finalize(self) -> None:
        """Link every inner kernel once, after all that call it: the linker drops the uncalled."""
        self._linking_libraries = [*reversed(_called_by(self, {}))]
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Inner loops have only a few turns, so unrolling them costs more than it saves."""
        if numba.version_info.short < (0, 62):
            self._codegen._module_pass_manager().run(self._final_module)
            return
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class EntryCompiler(compiler.Compiler):
    """The pipeline for any function that calls a `kernel`, unless it is one itself."""

    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        if SHORTCUTS:
            library = library or _Finished(target.codegen(), "entry")
            library.enable_object_caching()
        super().__init__(typing, target, library, *rest)


class _InnerDispatcher(registry.CPUDispatcher):
    """Numba would compile a kernel again for each constant that it is called with."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


_INNER: dict[str, Any] = {
    **_OPTIONS,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "no_rewrites": True,  # they are for whole-array expressions, which would allocate
    "nopython": True,
}
_OUTER: dict[str, Any] = {**_OPTIONS, "pipeline_class": EntryCompiler, "no_cfunc_wrapper": True}
_turn = threading.Lock()  # to load or to compile
_busy = threading.Event()  # whoever has the turn is compiling


def _start_numba() -> None:
    """Numba starts by looping over `builtins`, to which IPython adds names while a cell runs.

    On a worker's thread, the loop fails if a cell starts or ends meanwhile. It is safe to repeat,
    and any lasting error is raised by the first kernel.
    """
    for _ in range(10):
        with contextlib.suppress(RuntimeError):
            if registry.cpu_target.target_context:
                return


_start_numba()


def _inner(function: F, options: dict[str, Any]) -> F:
    return cast(F, _InnerDispatcher(function, {}, dict(options), _InnerCompiler))


def kernel(function: F) -> F:
    """A function that only other kernels call."""
    return _inner(function, _INNER)


def inlined(function: F) -> F:
    """A kernel for the innermost loops, where passing its many arrays would cost more than it."""
    return _inner(function, _INNER | {"forceinline": True})


@functools.cache
def _print_once() -> None:
    print(f"epiwidgets: {MESSAGE}", file=sys.stderr, flush=True)


class _NotOnDisk(Exception):
    pass


class _Refuse(event.Listener):
    """Numba tells its listeners when it has looked on disk, and is about to compile."""

    def __init__(self, dispatcher: Any) -> None:
        self.dispatcher = dispatcher

    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"] is self.dispatcher:
            raise _NotOnDisk

    def on_end(self, _: Any) -> None:
        pass


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    """Say so, and collect garbage seldom: the compiler's many objects mostly stay alive."""
    if not progress.report(0, MESSAGE):
        _print_once()
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    _busy.set()
    try:
        yield
    finally:
        _busy.clear()
        gc.set_threshold(*usual)


class Entry:
    """A kernel that Python calls. Its machine code is cached on disk.

    It takes named tuples as Records. A caller that passes one many times may make its own.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        function.__qualname__ += f"_{SOURCES}"
        self.dispatcher = numba.njit(**_OUTER)(function)
        self.dispatcher._cache = Cache(function)
        self.ready = False

    def prepare(self, *arguments: Any) -> None:
        """Load or compile the kernel for these arguments' types."""
        if not self.ready:
            with _turn:
                if not self._from_disk(arguments):
                    with _compiling():
                        self.dispatcher.compile(_types(arguments))
            self.ready = True

    def load(self, *arguments: Any) -> bool:
        """Make the kernel ready if that needs no compiling, nor a wait for another kernel's."""
        while not (self.ready or _busy.is_set()):
            if _turn.acquire(timeout=0.02):
                try:
                    return self._from_disk(arguments)
                finally:
                    _turn.release()
        return self.ready

    def _from_disk(self, arguments: tuple[Any, ...]) -> bool:
        refusing = event.install_listener("numba:compile", _Refuse(self.dispatcher))
        with contextlib.suppress(_NotOnDisk), refusing:
            self.dispatcher.compile(_types(arguments))
            self.ready = True
        return self.ready

    def __call__(self, *arguments: Any) -> Any:
        passed = _passed(arguments)
        self.prepare(*passed)
        return self.dispatcher(*passed)


def _types(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(map(numba.typeof, _passed(arguments)))


def _passed(arguments: tuple[Any, ...]) -> list[Any]:
    return [Record(each) if isinstance(each, tuple) else each for each in arguments]
