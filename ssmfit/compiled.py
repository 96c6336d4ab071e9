"""The `kernel` decorator: numba compilation with a cache that is always writable and current.

numba's own cache notices an edit only in the file that defines a function, although the machine
code holds its callees and constants from other files too. Each kernel is therefore cached in a
folder named after the contents of every file of its package that its module imports, at any depth.
"""

import getpass
import hashlib
import os
import re
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import cpu_target
from numba.core.types import unliteral

Function = TypeVar("Function", bound=Callable[..., Any])

Record = Any
"""One element of a structured array; inside a kernel its fields are attributes."""

Records = Any
"""A one-dimensional structured array."""

_IMPORT = re.compile(r"(?m)^(?:from ([\w.]+) )?import (\([^)]*\)|.*)")
"""At the top level, and by full names. To parse every file would slow each start."""


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and keep the machine code for later runs."""
    return cast(Function, _Kernel(function))


def leaf_kernel(function: Function) -> Function:
    """A `kernel` that creates no array, and so can do without reference counting.

    Counting references to the arguments costs more than the work of a small function.
    """
    return cast(Function, _Kernel(function, _nrt=False, forceinline=True))


def compile_for(function: Any, *arguments: Any) -> None:
    """Compile a kernel for arguments like these, but do not run it."""
    function.for_python.compile(tuple(map(numba.typeof, arguments)))


class _Kernel:
    """A function that numba compiles in two ways, each only if it is needed.

    Most kernels are called by other kernels alone. They then need no code to unpack Python's
    objects, which takes longer to compile than they do, and no file in the cache.
    """

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._options = {"error_model": "numpy", "no_cfunc_wrapper": True, **options}

    def __call__(self, *arguments: Any) -> Any:
        return self.for_python(*arguments)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    @cached_property
    def for_python(self) -> Any:
        root, config = cache_folder(), cast(Any, numba.config)
        previous = config.CACHE_DIR
        if root is not None:
            config.CACHE_DIR = str(root / _fingerprint(self.py_func.__module__))
        try:
            return self._compiled(cache=root is not None)
        finally:
            config.CACHE_DIR = previous

    @cached_property
    def _for_kernels(self) -> Any:
        """numba would compile it anew for each constant that it is passed, unless told not to."""
        compiled = self._compiled(no_cpython_wrapper=True)
        template = compiled.get_call_template
        compiled.get_call_template = lambda given, named: template([*map(unliteral, given)], named)
        return compiled

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when it meets the kernel's name in another one."""
        return numba.typeof(self._for_kernels)

    def _compiled(self, **options: bool) -> Any:
        return cast(Any, numba.njit)(**self._options, **options)(self.py_func)


@cache
def _fingerprint(module_name: str) -> str:
    """A digest of this file, the module's source, and the sources that it draws on."""
    own = Path(str(sys.modules[module_name].__file__))
    package = own.parents[module_name.count(".") - (own.name != "__init__.py")]
    files, waiting = set(), [Path(__file__), own]
    while waiting:
        if (file := waiting.pop()) not in files:
            files.add(file)
            waiting += _source(file, package)[1]
    digests = sorted(_source(file, package)[0] for file in files)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


@cache
def _source(file: Path, package: Path) -> tuple[bytes, list[Path]]:
    """The file's digest, and the files of the package that it imports."""
    source = file.read_bytes()
    modules: list[str] = []
    for origin, listed in _IMPORT.findall(source.decode()):
        names = re.findall(r"[\w.]+", listed)
        modules += [origin, *(f"{origin}.{name}" for name in names)] if origin else names
    parts = (module.split(".") for module in modules)
    stems = [package.joinpath(*rest) for top, *rest in parts if top == package.name]
    options = (path for stem in stems for path in (stem / "__init__.py", Path(f"{stem}.py")))
    return hashlib.sha256(source).digest(), [path for path in options if path.is_file()]


@cache
def cache_folder() -> Path | None:
    """The first usable one of NUMBA_CACHE_DIR, the user's cache and a private temporary folder."""
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(name) and _usable(folder := Path(os.environ[name], "ssmfit")):
            return folder
    try:
        if _usable(folder := Path.home() / ".cache" / "ssmfit"):
            return folder
    except RuntimeError:  # The user has no home.
        pass
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir(), f"ssmfit-{user}")
    return folder if _usable(folder) else None


def _usable(folder: Path) -> bool:
    """Whether we can write here and nobody else can: the cache holds code that will be run."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        # On Windows, `tempfile` would go on trying for hours where it may not write.
        (probe := folder / f".probe-{secrets.token_hex(6)}").touch(exist_ok=False)
        probe.unlink()
        status = folder.stat()
    except OSError:
        return False
    return not hasattr(os, "getuid") or (
        status.st_uid == os.getuid() and not status.st_mode & 0o022
    )


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce = announce

    def on_start(self, _: event.Event) -> None:
        self._announce()

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def announcing(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` whenever something has to be compiled rather than read from the cache."""
    with event.install_listener("numba:compile", _Announcer(announce)):
        yield


def load_numba() -> None:
    """Do now what numba would do before the first kernel runs, which takes half a second."""
    cpu_target.target_context.refresh()


def is_cached(module_name: str) -> bool:
    """Whether to use this module's own kernels would compile nothing that could be kept."""
    own = [
        value
        for value in vars(sys.modules[module_name]).values()
        if isinstance(value, _Kernel) and value.py_func.__module__ == module_name
    ]
    root = cache_folder()
    return not own or root is None or any((root / _fingerprint(module_name)).rglob("*.nbi"))
