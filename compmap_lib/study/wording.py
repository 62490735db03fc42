"""The earlier home of `compmap_lib.wording`, kept for programs that import it."""

from compmap_lib.wording import converted, heading, number, readable, typeset, word

__all__ = ["converted", "heading", "number", "readable", "typeset", "word"]
