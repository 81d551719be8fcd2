"""What the package raises and warns of. Every message is one line."""


class SbvaError(Exception):
    """The base of every error that a user's input or machine can cause."""


class DimacsError(SbvaError):
    """A file is no CNF formula. The message names the file, the line and the cause."""


class DimacsWarning(UserWarning):
    """A file was read although it departs from the DIMACS format."""


class FileError(SbvaError, OSError):
    """The system refused to read or write a file."""


def file_error(action: str, name: str, cause: OSError) -> FileError:
    error = FileError(f"cannot {action} {name}: {cause.strerror or cause}")
    error.errno = cause.errno
    return error
