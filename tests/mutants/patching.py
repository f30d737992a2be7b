"""Changes the package inside a running process: puts a mutant in, or watches which lines the tests run.

Nothing here is undone, so all of it is for a forked process.
"""

import gc
import importlib.machinery
import inspect
import sys
import threading
from collections import defaultdict
from types import CodeType, FunctionType

from changes import PACKAGE, ROOT, file_at


def loaded_functions():
    """The package's functions and methods by file, wherever a decorator or an import has put them."""
    by_file = defaultdict(list)
    for each in gc.get_objects():
        if type(each) is FunctionType and each.__code__.co_filename.startswith(str(PACKAGE)):
            by_file[each.__code__.co_filename].append(each)
    return by_file


def swap_code(mutant, functions_by_file):
    """Gives each function of a loaded file the mutant's code.

    The function objects stay the same, so a name that was imported with `from` runs the new code too.
    """
    filename = str(file_at(mutant.path))
    new_code = {}
    for code in _code_within(compile(mutant.text, filename, "exec")):
        assert code.co_qualname not in new_code, f"{mutant.path} defines {code.co_qualname} twice"
        new_code[code.co_qualname] = code
    assert functions_by_file[filename], f"{filename} is not loaded"
    for function in functions_by_file[filename]:
        if function.__code__.co_qualname in new_code:
            function.__code__ = new_code[function.__code__.co_qualname]


def _code_within(outer):
    """The code of the named functions of a module or a class. An inner function is part of its outer one."""
    for code in outer.co_consts:
        if not isinstance(code, CodeType) or code.co_name.startswith("<"):
            continue
        is_class = not code.co_flags & inspect.CO_OPTIMIZED
        if is_class:
            yield from _code_within(code)
        else:
            yield code


def import_anew_with(mutant):
    """Forgets the package and the tests, and has the next import take the mutant's text for its file."""
    for name, module in list(sys.modules.items()):
        filename = getattr(module, "__dict__", {}).get("__file__") or ""
        is_test = filename.startswith(str(ROOT / "tests")) and not filename.startswith(str(ROOT / "tests" / "mutants"))
        if is_test or name.partition(".")[0] in ("itc", "tests"):
            del sys.modules[name]
    real_get_code = importlib.machinery.SourceFileLoader.get_code

    def get_code(loader, name):
        if loader.path == str(file_at(mutant.path)):
            return compile(mutant.text, loader.path, "exec")
        return real_get_code(loader, name)

    importlib.machinery.SourceFileLoader.get_code = get_code


def swap_sql(mutant):
    """Has the package read the mutant's text for its SQL file."""

    def text_of(path, real_text):
        return mutant.text if path == mutant.path else real_text

    _intercept_sql(text_of)


def _intercept_sql(text_of):
    """Passes the path and the text of each of today's SQL files through a function, whenever it is read."""
    from itc.core.resources import sql_step as real_sql_step

    def sql_step(name, release=None):
        text = real_sql_step(name, release)
        if release:
            return text
        return text_of(f"sql/{name}.sql", text)

    for name, module in list(sys.modules.items()):
        if name.startswith("itc.") and getattr(module, "sql_step", None) is real_sql_step:
            module.sql_step = sql_step


def watch(paths):
    """Returns a dict that fills with the lines of these files that are run. A SQL file counts as a whole."""
    lines_run = defaultdict(set)
    path_by_filename = {str(file_at(path)): path for path in paths}

    def on_line(frame, event, _):
        lines_run[path_by_filename[frame.f_code.co_filename]].add(frame.f_lineno)
        return on_line

    def on_call(frame, event, _):
        if frame.f_code.co_filename in path_by_filename:
            return on_line
        return None

    def on_sql(path, text):
        lines_run[path].update(range(1, text.count("\n") + 2))
        return text

    _intercept_sql(on_sql)
    threading.settrace(on_call)
    sys.settrace(on_call)
    return lines_run
