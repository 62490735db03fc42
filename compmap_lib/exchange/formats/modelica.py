"""A stand-alone map as a Modelica package, with a smooth function and an example model."""

import pandas as pd

from compmap_lib.exchange.formats.common import Export, Stated
from compmap_lib.exchange.standalone.form import form_of
from compmap_lib.exchange.standalone.source_code import assignments, comment_lines, identifier
from compmap_lib.glossary.columns import CAPACITY, FLOW, POWER
from compmap_lib.surfaces.base import Surface

_TEMPLATE = """within;
/*
{notes}
*/
package {name} "A compressor's performance map"

  function values "With in_range as a number, since a Boolean may not follow from a function of continuous inputs"
{inputs}
{real_outputs}
  protected
{variables}
  algorithm
{body}
    annotation(smoothOrder = 2);
  end values;

  function performance "Read the output inside before any other. In the equations of a model, use Compressor."
{inputs}
{outputs}
  protected
    Real in_range;
  algorithm
    ({results}) := values({arguments});
    inside := in_range > 0.5;
    annotation(smoothOrder = 2);
  end performance;

  model Compressor "The map as a model with inputs, of which an FMU can be made"
{model_inputs}
{outputs}
  protected
    Real in_range;
  equation
    ({results}) = values({arguments});
    inside = in_range > 0.5;
  end Compressor;

  model Example "The evaporating dew point rises by 2 K in one second"
    Compressor compressor({example});
{shown}
    annotation(experiment(StopTime = 1));
  end Example;

end {name};
"""


def write(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> Export:
    form = form_of(source, outline, stated)
    first = [output for output in (FLOW, POWER, CAPACITY) if output in form.outputs]
    results = list(dict.fromkeys([*first, "inside", *form.outputs, *form.intervals]))
    reals = ["in_range" if name == "inside" else name for name in results]
    steps = assignments(form.steps, "(if {} then 1.0 else 0.0)")
    body = [("in_range" if name == "inside" else name, expression) for name, expression in steps]
    start = {column: f"{value:.6g}" for column, value in form.start.items()}
    defaults = {column: "" if position < 2 else f" = {value}" for position, (column, value) in enumerate(start.items())}
    example = start | {"t_evap_C": f"{start['t_evap_C']} + 2 * time"}
    text = _TEMPLATE.format(
        name=identifier(form.name),
        notes="\n".join(f"  {line}" for line in comment_lines([form.name, *form.notes])),
        inputs="\n".join(f"    input Real {column}{default};" for column, default in defaults.items()),
        outputs="\n".join(f"    output {'Boolean' if name == 'inside' else 'Real'} {name};" for name in results),
        variables="\n".join(f"    Real {name};" for name, _ in body if name not in reals),
        real_outputs="\n".join(f"    output Real {name};" for name in reals),
        body="\n".join(f"    {name} := {expression};" for name, expression in body),
        model_inputs="\n".join(f"    input Real {column}(start = {value});" for column, value in start.items()),
        results=", ".join(reals),
        arguments=", ".join(start),
        example=", ".join(f"{column} = {value}" for column, value in example.items()),
        shown="\n".join(f"    output Real {output} = compressor.{output};" for output in first),
    )
    return form.exported(text)
