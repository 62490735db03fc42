"""A stand-alone map as one C99 header, which C++ takes too."""

import zlib

import pandas as pd

from compmap_lib.exchange.formats.common import Export, Stated
from compmap_lib.exchange.standalone.form import form_of
from compmap_lib.exchange.standalone.source_code import assignments, comment_lines, identifier
from compmap_lib.surfaces.base import Surface

_TEMPLATE = """/*
{notes}
 *
 * {name}_inputs in = {{{start}}};
 * {name}_outputs out = {name}(in);  Link with -lm, and read out.inside before any value.
 */
#if defined(COMPMAP_{name}_H) && COMPMAP_{name}_H + 0 != {checksum}
#error "Another map is named {name} too. Export one of them again under another name."
#endif
#ifndef COMPMAP_{name}_H
#define COMPMAP_{name}_H {checksum}

#include <math.h>

typedef struct {{
{inputs}
}} {name}_inputs;

typedef struct {{
{outputs}
  int inside; /* 1 in the map's range, and 0 outside it */
}} {name}_outputs;

static inline {name}_outputs {name}({name}_inputs in)
{{
{body}
  {name}_outputs out;
{results}
  out.inside = inside > 0.5;
  return out;
}}

#endif
"""


def write(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> Export:
    form = form_of(source, outline, stated)
    results = [*form.outputs, *form.intervals]
    body = [*((column, f"in.{column}") for column in form.start), *assignments(form.steps, "(({}) ? 1.0 : 0.0)")]
    text = _TEMPLATE.format(
        name=identifier(form.name),
        checksum=zlib.crc32(str(body).encode()) // 2 + 1,
        notes="\n".join(f" * {line}" for line in comment_lines([form.name, *form.notes])),
        start=", ".join(f"{value:.6g}" for value in form.start.values()),
        inputs="\n".join(f"  double {column};" for column in form.start),
        outputs="\n".join(f"  double {output};" for output in results),
        body="\n".join(f"  const double {name} = {expression};" for name, expression in body),
        results="\n".join(f"  out.{output} = {output};" for output in results),
    )
    return form.exported(text)
