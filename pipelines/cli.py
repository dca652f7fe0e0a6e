"""The `jaxmoea` command. Each subcommand is a module that is imported only when it is called."""

import importlib
import os
import sys
import warnings
from collections.abc import Sequence

import jaxmoea
from jaxmoea.pipelines import compilation_cache, runtime, terminal
from jaxmoea.support.errors import unknown

# name: (module, summary)
COMMANDS = {
    "run": ("run", "Optimise: one job, or with -m a sweep"),
    "report": ("report", "Make tables and figures from stored runs"),
    "paper": ("paper", "Regenerate the papers' tables and figures"),
    "score": ("score", "Measure a front from any tool"),
    "bench": ("bench", "Time jaxmoea beside the installed peers"),
    "list": ("listing", "Show the algorithms, problems, studies and launchers"),
}
FAILED, INTERRUPTED = 1, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return the exit status."""
    if argv is None:  # the process is ours
        runtime.collect_less_garbage()
    command, *arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if command in ("-h", "--help", "help"):
        print(_help())
        return 0
    if command == "--version":
        terminal.prepare()
        print(f"jaxmoea {jaxmoea.__version__} (kernels: {jaxmoea.kernels_in_use()})")
        return 0
    try:
        with warnings.catch_warnings():
            terminal.prepare()
            return _dispatch(command, arguments)
    except KeyboardInterrupt:
        resumes = " The same command resumes." if command in ("run", "paper") else ""
        terminal.say(f"Interrupted.{resumes}")
        return INTERRUPTED
    except BrokenPipeError:  # the reader has seen enough, as in `jaxmoea list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (*terminal.USER_ERRORS, ImportError) as error:
        if terminal.wants_tracebacks():
            raise
        terminal.say(f"error: {terminal.describe(error)}")
        return FAILED


def _dispatch(command: str, arguments: list[str]) -> int:
    if command not in COMMANDS:
        raise unknown("command", command, COMMANDS)
    runtime.silence_jax()
    if command in ("run", "paper"):
        compilation_cache.use()
    return importlib.import_module(f"jaxmoea.pipelines.{COMMANDS[command][0]}").main(arguments)


def _help() -> str:
    commands = "\n".join(f"  {name:<8}{summary}" for name, (_, summary) in COMMANDS.items())
    return (
        "usage: jaxmoea COMMAND [arguments]\n\n"
        f"{jaxmoea.__doc__}\n\ncommands:\n{commands}\n\n"
        "to begin:\n"
        "  jaxmoea run algorithm=nsga2 problem=zdt1 runs=30 out=outputs/first\n"
        "  jaxmoea report outputs/first\n\n"
        "`jaxmoea COMMAND --help` describes a command; `jaxmoea --version` prints the version."
    )
