"""Features in random combination, against a compressor that is simulated apart from the library.

Every answer must be near the truth, or covered by its interval, or flagged, or refused. A long run:
COMPMAP_CHAINS=1000 pytest -n auto tests/combined/test_chains.py
"""

import copy
import os
import pickle
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
import shapely

import compmap_lib as cm
from tests.combined.compressor import Compressor
from tests.helpers import CAPACITY, FLOW, INJECTION, POWER

CHAINS = int(os.environ.get("COMPMAP_CHAINS", "24"))
NEAR = 0.03
SURE = 1.5  # of a 95 % interval: among thousands of answers, some must lie just outside it
SUCCESSOR = {"R134a": "R290", "R290": "R134a", "R410A": "R32", "R32": "R410A", "R407C": "R290"}
BOX = [(0, 0), (1, 0), (1, 1), (0, 1)]  # on the unit square
NOTCHED = [(0, 0), (1, 0), (1, 1), (0.55, 1), (0.55, 0.45), (0, 0.45)]
DESIGNS = {
    "spread": [(x, y) for x in (0, 0.35, 0.65, 1) for y in (0, 0.35, 0.65, 1)],
    "three": [(0.1, 0.1), (0.9, 0.2), (0.8, 0.9)],
    "one evaporating": [(0.7, 0.1), (0.7, 0.5), (0.7, 0.9)],
    "one condensing": [(0.1, 0.3), (0.5, 0.3), (0.9, 0.3)],
    "one": [(0.65, 0.35)],
}


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


@dataclass(frozen=True)
class World:
    """A machine, what its stand holds and logs, and the envelope that it is meant for."""

    machine: Compressor
    rating: dict
    logged: tuple
    speeds: tuple
    outline: list | None

    @classmethod
    def drawn(cls, rng):
        fluid = pick(rng, "R134a", "R290", "R410A", "R407C", "R744")
        is_co2 = fluid == "R744"
        port = None if is_co2 else pick(rng, None, None, 0.4)
        suction = pick(rng, {"superheat_K": 10.0}, {"t_suc_C": 22.0})
        liquid = {"t_liquid_C": 33.0} if is_co2 else pick(rng, {"subcooling_K": 5.0}, {"t_liquid_C": 22.0})
        logged = (
            pick(rng, "t_evap_C", "p_suc_kPa"),
            "p_dis_kPa" if is_co2 else pick(rng, "t_cond_C", "p_dis_kPa"),
            pick(rng, "superheat_K", "t_suc_C"),
            "t_liquid_C" if is_co2 else pick(rng, "subcooling_K", "t_liquid_C"),
            *pick(rng, [FLOW, POWER], [FLOW, POWER, CAPACITY], [FLOW, POWER] if port else [CAPACITY, POWER]),
        )
        speeds = pick(rng, (), (), (3000,), (2000, 3000, 4500))
        machine = Compressor(fluid, pick(rng, 0.005, 0.04), port=port)
        return cls(machine, suction | liquid, logged, speeds, pick(rng, None, BOX, NOTCHED))

    def places(self, unit_points):
        x, y = np.transpose(unit_points)
        second = {"p_dis_kPa": 8000 + 3500 * y} if self.machine.fluid == "R744" else {"t_cond_C": 32 + 24 * y}
        return pd.DataFrame({"t_evap_C": -15.0 + 22 * x} | second)

    @property
    def envelope(self):
        return self.outline and self.places(self.outline)

    def tests(self, design, rng):
        inside = shapely.Polygon(self.outline or BOX).buffer(1e-6)
        places = self.places([point for point in DESIGNS[design] if inside.contains(shapely.Point(point))])
        if self.speeds:
            places["speed_rpm"] = np.resize(self.speeds, len(places))
        tests = self.machine.test(places, self.rating, rng, noise=pick(rng, 0.001, 0.004))
        return tests.filter(["refrigerant", *self.logged, "speed_rpm", "p_inj_kPa", "injection_superheat_K", INJECTION])

    def other_unit(self, rng):
        """The next one off the line, on a stand whose economiser is set differently."""
        port = self.machine.port and pick(rng, 0.4, 0.5)
        return replace(self, machine=replace(self.machine, size=self.machine.size * rng.normal(1, 0.015), port=port))


class Chain:
    """A map as it is handed on. `doubt` is the last map with intervals: an export may be as far off as that allows."""

    def __init__(self, seed, folder):
        self.rng, self.folder, self.story, self.checked = np.random.default_rng(seed), folder, [], 0
        self.world, self.allowance = World.drawn(self.rng), NEAR

    def start(self):
        design = pick(self.rng, "spread", *DESIGNS)
        tests, model = self.world.tests(design, self.rng), "hybrid"
        if design == "spread" and self.rng.random() < 0.25:
            other = self.world.other_unit(self.rng)
            second = replace(other, machine=replace(other.machine, port=self.world.machine.port)).tests(
                design, self.rng
            )
            tests = pd.concat([tests.assign(specimen=1), second.assign(specimen=2)], ignore_index=True)
        elif design == "spread" and len(self.world.speeds) < 2 and not self.world.machine.port:
            model = pick(self.rng, "hybrid", "ahri540")
        self.story.append(f"{model} from {design}")
        self._fit(tests, model=model, envelope=self.world.envelope)

    def _fit(self, tests, **options):
        with warnings.catch_warnings(record=True, action="always") as said:
            self.map = self.doubt = cm.fit(tests, **options)
        if any("cannot show whether" in str(each.message) for each in said):  # it says what it holds for instead
            settings = ("superheat_K", "t_suc_C", "subcooling_K", "t_liquid_C")
            self.world = replace(self.world, rating={c: x for c, x in self.map.scope.rated.items() if c in settings})
        self.allowance = NEAR

    def save(self):
        self.map.save(self.folder / "map.json")
        self.map = cm.read_map(self.folder / "map.json")

    def pickle(self):
        self.map = copy.deepcopy(pickle.loads(pickle.dumps(self.map)))

    def export(self):
        to, speed = pick(self.rng, "ahri540", "en12900", "energyplus", "xlsx"), self.world.speeds[:2][-1:]
        self.story[-1] += f" to {to}"
        errors = self.map.export(self.folder / "exported", to, speed_rpm=next(iter(speed), None))
        self.map = cm.read_map(self.folder / "exported")
        self.allowance += errors["worst_error_pct"].filter([FLOW, POWER, CAPACITY]).max() / 100
        self.world = replace(self.world, speeds=speed)
        if to == "energyplus" and self.world.machine.fluid == "R744":  # its capacity holds on its control line only
            raise cm.InputError("the chain ends")
        if "subcooling_K" in self.map.scope.rated and "t_liquid_C" in self.world.rating:  # the file says so
            rating = {c: x for c, x in self.world.rating.items() if c != "t_liquid_C"}
            self.world = replace(
                self.world, rating=rating | {"subcooling_K": self.map.scope.rated["subcooling_K"] + 0.01}
            )

    def as_base(self):
        if self.doubt.assumption and not self.map.assumption:
            raise cm.InputError("an export of an assumed map says that it has lost its intervals; the chain ends")
        design, self.world = pick(self.rng, *list(DESIGNS)[1:]), self.world.other_unit(self.rng)
        self.story[-1] += f" of {design}"
        if self.world.rating.get("subcooling_K", 5) < 1:  # a stand's liquid must be liquid in spite of the jitter
            self.world = replace(self.world, rating=self.world.rating | {"subcooling_K": 3.0})
        self._fit(self.world.tests(design, self.rng), base=self.map)

    def carry(self):
        if fluid := SUCCESSOR.get(self.world.machine.fluid):
            self.map, self.doubt = self.map.for_refrigerant(fluid), self.doubt.for_refrigerant(fluid)
            self.world = replace(self.world, machine=replace(self.world.machine, fluid=fluid))

    def questions(self):
        """Conditions as they are asked and as they truly are: silent on the settings, and then stating others."""
        unit_points = self.rng.uniform(-0.15, 1.15, (40, 2))
        places, rating = self.world.places(unit_points), self.world.rating
        if self.world.speeds:
            places["speed_rpm"] = self.rng.uniform(min(self.world.speeds), max(self.world.speeds), len(places))
        yield unit_points, places, self.world.machine.settle(places, rating)
        liquid = {"t_liquid_C": 28.0} if "p_dis_kPa" in places else {"subcooling_K": pick(self.rng, 1.0, 12.0)}
        stated = pick(self.rng, liquid, {"superheat_K": 20.0})
        replaced = ("superheat_K", "t_suc_C") if "superheat_K" in stated else ("subcooling_K", "t_liquid_C")
        kept = {c: x for c, x in rating.items() if c not in replaced}
        yield unit_points, places.assign(**stated), self.world.machine.settle(places, kept | stated)

    def check(self):
        for unit_points, asked, settled in self.questions():
            truth = self.world.machine.run(settled)
            try:
                answer = self.map.predict(asked)
            except cm.InputError as refusal:
                self.story.append(f"refused: {refusal}")
                continue
            sound, doubt = (answer["flag"] == "").to_numpy(), self._doubt(asked, settled)
            for output in truth.columns.intersection(answer.columns):
                size = truth[FLOW if output == INJECTION else output]
                half = np.nan_to_num(doubt.get(f"{output}_high", 0) - doubt.get(f"{output}_low", 0)) / 2
                miss = (answer[output] - truth[output]).abs()
                wrong = sound & ~(miss <= self.allowance * size + SURE * half)
                assert not wrong.any(), (self.story, self.world, output, (miss / size)[wrong], asked[wrong])
                self.checked += sound.sum()
            if self.world.outline:
                beyond = shapely.distance(shapely.Polygon(self.world.outline), shapely.points(unit_points)) > 0.06
                assert not (sound & beyond).any(), (self.story, self.world, asked[sound & beyond])
            for row in (0, 1):  # the second call takes the quick way
                point = self.map.at(**asked.iloc[row])
                assert point.pop("flag") == answer["flag"][row], self.story
                assert point == pytest.approx(answer.loc[row, list(point)].to_dict(), rel=1e-7, nan_ok=True)

    def _doubt(self, asked, settled):
        try:
            return self.doubt.predict(asked)
        except cm.InputError:  # as for a port pressure, which the export states
            return self.doubt.predict(settled)

    def run(self):
        self.start()
        self.check()
        for _ in range(3):
            step = pick(
                self.rng, self.save, self.pickle, self.export, self.export, self.as_base, self.as_base, self.carry
            )
            self.story.append(step.__name__)
            try:
                step()
            except cm.InputError as refusal:
                assert step in (self.export, self.as_base, self.carry), refusal
                self.story.append(f"refused: {refusal}")
                return
            self.check()


@pytest.mark.parametrize("seed", range(CHAINS))
def test_no_answer_is_silently_wrong(seed, tmp_path):
    (chain := Chain(seed, tmp_path)).run()
    print(chain.story)
    assert chain.checked or "one" in chain.story[0], "flags everywhere would pass every check"
