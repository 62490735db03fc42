"""The earlier home of `compmap_lib.headers`, kept for programs that import it."""

from compmap_lib.headers import AMBIGUOUS, Header, fitting, parse_header, tidy_name

__all__ = ["AMBIGUOUS", "Header", "fitting", "parse_header", "tidy_name"]
