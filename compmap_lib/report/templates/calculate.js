"use strict";
{# The steps are compmap's own formulas, and hold no text of a user's. #}
function calculate({ {{ variables | join(", ") }} }) {
  const { exp, log, sqrt } = Math;
  {% for name, formula in steps %}
  const {{ name }} = {{ formula | safe }};
  {% endfor %}
  return { {{ steps | map("first") | join(", ") }} };
}
{% include "lookup.js" %}
