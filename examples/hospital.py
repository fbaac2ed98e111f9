"""Plan a hospital's response to a four-week surge: 29 settings, 200 simulator runs.

Patients arrive at the emergency department and are sent home, to a ward or to intensive care.
They get worse when they wait, when nurses are stretched, or when they leave too early. Beds,
staff and transfers cost money. The model is an illustration: its rates are made up.

The study asks for the cheapest plan in which patients wait at most half an hour for a doctor on
average. It compares that plan with today's, and writes the result to a page.
"""

from __future__ import annotations

import argparse
import math
import random
import statistics
from collections.abc import Generator
from dataclasses import dataclass

import simpy

import fewruns as fr

Plan = dict[str, float]
Process = Generator[simpy.Event, object, None]

DAYS, PEAK_DAY = 28, 14
PHASES = ("rise", "peak", "fall")
WARDS = ("respiratory", "general")
DEATH, TRANSFER, DIVERSION, RETURN = 60.0, 9.0, 5.0, 2.0  # all costs are in thousands

# Each setting, with its value in the plan that the hospital starts from.
SETTINGS: dict[str, tuple[fr.Float | fr.Int, float]] = {
    # Staff on duty in each phase of the surge
    **{f"doctors_{phase}": (fr.Int(1, 8), 3) for phase in PHASES},
    **{f"ward_nurses_{phase}": (fr.Int(4, 30), 12) for phase in PHASES},
    **{f"icu_nurses_{phase}": (fr.Int(2, 20), 8) for phase in PHASES},
    "peak_staffing_from_day": (fr.Float(4, 14), 10),
    "peak_staffing_to_day": (fr.Float(14, 26), 18),
    "night_doctor_share": (fr.Float(0.2, 1.0), 0.5),
    "overtime_share": (fr.Float(0.0, 0.4), 0.1),
    "protective_equipment": (fr.Float(0.0, 1.0), 0.4),
    # Beds
    "respiratory_beds": (fr.Int(10, 70), 30),
    "general_beds": (fr.Int(10, 50), 30),
    "icu_beds": (fr.Int(4, 24), 10),
    "surge_beds": (fr.Int(0, 40), 10),
    "surge_beds_open_day": (fr.Float(0, 16), 10),
    "surge_beds_close_day": (fr.Float(16, 28), 22),
    # Clinical thresholds, on a severity scale from 0 to 1
    "admit_above": (fr.Float(0.1, 0.6), 0.3),
    "icu_above": (fr.Float(0.6, 0.95), 0.75),
    "ward_stay_share": (fr.Float(0.5, 1.2), 1.0),
    "icu_stay_share": (fr.Float(0.5, 1.2), 1.0),
    "home_monitoring_share": (fr.Float(0.0, 1.0), 0.2),
    # Keeping patients away
    "transfer_after_hours_ward": (fr.Float(2, 48), 24),
    "transfer_after_hours_icu": (fr.Float(1, 24), 12),
    "divert_at_queue": (fr.Int(2, 30), 15),
    "elective_share": (fr.Float(0.0, 1.0), 0.8),
}
SPACE = {name: variable for name, (variable, _) in SETTINGS.items()}
STARTING_PLAN: Plan = {name: value for name, (_, value) in SETTINGS.items()}


@dataclass
class Patient:
    """A patient's luck is their own, so one seed gives every plan the same patients."""

    ward: str
    severity: float
    luck: random.Random
    harm: float = 0.0  # accumulated hazard of death


class Unit(simpy.PriorityResource):
    """Beds or doctors, whose number in service can change. The sickest are served first."""

    def __init__(self, env: simpy.Environment, most: int) -> None:
        super().__init__(env, most)
        self._closed: list[simpy.resources.resource.PriorityRequest] = []

    def keep_open(self, count: int) -> None:
        while len(self._closed) < self.capacity - count:
            self._closed.append(self.request(priority=-1000))  # closes when next free
        while len(self._closed) > self.capacity - count:
            request = self._closed.pop()
            request.cancel()
            self.release(request)


class Hospital:
    """One surge, with time in days."""

    def __init__(self, plan: Plan, seed: int) -> None:
        self.plan, self.cost, self.deaths, self.transfers = plan, 0.0, 0.0, 0
        self.waits: list[float] = []  # for a doctor
        self.env = env = simpy.Environment()
        self.arrivals = random.Random(seed)
        self.surge_size = self.arrivals.lognormvariate(0, 0.05)
        self.doctors = Unit(env, int(max(plan[f"doctors_{phase}"] for phase in PHASES)))
        self.beds = {
            "respiratory": Unit(env, int(plan["respiratory_beds"] + plan["surge_beds"])),
            "general": Unit(env, int(plan["general_beds"])),
            "icu": Unit(env, int(plan["icu_beds"])),
        }
        self.in_bed = dict.fromkeys(self.beds, 0)
        self.nurses = {"ward": 1.0, "icu": 1.0}
        env.process(self.run_shifts())
        env.process(self.receive_patients())

    def surge(self) -> float:
        return self.surge_size * math.exp(-(((self.env.now - PEAK_DAY) / 6) ** 2))

    def run_shifts(self) -> Process:
        plan = self.plan
        for shift in range(2 * DAYS):
            day = shift / 2
            late = day >= plan["peak_staffing_to_day"]
            phase = PHASES[(day >= plan["peak_staffing_from_day"]) + late]
            doctors = plan[f"doctors_{phase}"] * (plan["night_doctor_share"] if shift % 2 else 1)
            doctors = max(1, round(doctors))
            self.doctors.keep_open(doctors)
            surge_open = plan["surge_beds_open_day"] <= day < plan["surge_beds_close_day"]
            surge_beds = plan["surge_beds"] * surge_open
            self.beds["respiratory"].keep_open(int(plan["respiratory_beds"] + surge_beds))

            overtime, equipment = plan["overtime_share"], plan["protective_equipment"]
            sick = self.surge() * (0.35 * (1 - equipment) ** 2 + overtime**2)
            rostered = {unit: plan[f"{unit}_nurses_{phase}"] for unit in self.nurses}
            self.nurses = {unit: n * (1 + overtime) * (1 - sick) for unit, n in rostered.items()}

            wages = 2.4 * doctors + 0.8 * sum(rostered.values()) * (1 + 1.5 * overtime)
            upkeep = 0.08 * (plan["respiratory_beds"] + plan["general_beds"])
            upkeep += 0.16 * surge_beds + 0.6 * plan["icu_beds"] + 3 * equipment
            self.cost += (wages + upkeep) / 2
            yield self.env.timeout(0.5)

    def receive_patients(self) -> Process:
        rng, fastest = self.arrivals, 45.0
        while self.env.now < DAYS:
            yield self.env.timeout(rng.expovariate(fastest))
            rate = fastest * rng.random()  # thinning: accept at the rate of each kind
            severity, luck = rng.betavariate(1.6, 2.4), random.Random(rng.random())
            if rate < 3:
                self.env.process(self.elective(Patient("general", 0.2, luck)))
            elif rate < 12 + 26 * self.surge():
                ward = "general" if rate < 10 else "respiratory"
                self.env.process(self.emergency(Patient(ward, severity, luck)))

    def elective(self, patient: Patient) -> Process:
        if patient.luck.random() > self.plan["elective_share"]:
            self.cost += 2.5
        else:
            yield from self.stay(patient, "general")

    def emergency(self, patient: Patient) -> Process:
        plan, luck = self.plan, patient.luck
        assessed = patient.severity + luck.gauss(0, 0.06)
        if len(self.doctors.queue) >= plan["divert_at_queue"]:
            self.cost += DIVERSION
            patient.harm += 0.1 * patient.severity**2
        else:
            arrived = self.env.now
            with self.doctors.request(priority=-round(100 * assessed)) as doctor:
                yield doctor
                self.waits.append(self.env.now - arrived)
                patient.harm += 0.5 * patient.severity**2 * (self.env.now - arrived)
                yield self.env.timeout(luck.expovariate(14))
            if assessed < plan["admit_above"]:
                yield from self.go_home(patient, untreated=1.0)
            else:
                yield from self.admit(patient, assessed)
        self.deaths += (risk := 1 - math.exp(-patient.harm))
        self.cost += DEATH * risk

    def admit(self, patient: Patient, assessed: float) -> Process:
        if assessed >= self.plan["icu_above"]:
            yield from self.stay(patient, "icu")
        else:
            patient.harm += 2 * max(patient.severity - 0.7, 0)  # needed intensive care
            yield from self.stay(patient, patient.ward)

    def stay(self, patient: Patient, unit: str) -> Process:
        plan, kind = self.plan, "icu" if unit == "icu" else "ward"
        needed = patient.luck.gammavariate(3, (1.5 + 5 * patient.severity) / 3)
        arrived = self.env.now
        with self.beds[unit].request(priority=-round(100 * patient.severity)) as bed:
            yield bed | self.env.timeout(plan[f"transfer_after_hours_{kind}"] / 24)
            patient.harm += 0.25 * patient.severity**2 * (self.env.now - arrived)
            if not bed.triggered:
                self.transfers += 1
                self.cost += TRANSFER * (2 if kind == "icu" else 1)
                patient.harm += 0.08 * patient.severity**2
                return
            self.in_bed[unit] += 1
            days = needed * plan[f"{kind}_stay_share"]
            patient.harm += 0.008 * patient.severity**2 * days * self.workload(kind) ** 2
            yield self.env.timeout(days)
            self.in_bed[unit] -= 1
        if days < needed:
            yield from self.go_home(patient, untreated=(1 - days / needed) ** 2 * 2)

    def workload(self, kind: str) -> float:
        """Patients per nurse, where 1 is the usual standard."""
        if kind == "icu":
            return self.in_bed["icu"] / (1.5 * self.nurses["icu"])
        return sum(self.in_bed[ward] for ward in WARDS) / (5 * self.nurses["ward"])

    def go_home(self, patient: Patient, untreated: float) -> Process:
        monitored = patient.luck.random() < self.plan["home_monitoring_share"]
        self.cost += 0.4 * monitored
        if patient.luck.random() < untreated * patient.severity**2 * (0.8 if monitored else 1.6):
            yield self.env.timeout(1.5)
            self.cost += RETURN
            patient.harm += 0.2 * patient.severity
            yield from self.stay(patient, patient.ward)


def simulate(plan: Plan, seed: int) -> dict[str, float]:
    """One surge under this plan. The cost is in thousands: resources, transfers and harm."""
    hospital = Hospital(plan, seed)
    hospital.env.run()
    return {
        "cost": hospital.cost,
        "wait_minutes": 24 * 60 * statistics.fmean(hospital.waits),
        "expected_deaths": hospital.deaths,
        "transfers": hospital.transfers,
    }


def cost(plan: Plan, seed: int) -> float:
    return simulate(plan, seed)["cost"]


def measure(plan: Plan, runs: int) -> list[float]:
    """Costs on seeds that no search has used: a trial's seed is below 2**31."""
    return [cost(plan, seed=2**31 + run) for run in range(runs)]


def describe(costs: list[float]) -> str:
    return f"{statistics.mean(costs):.0f} ± {statistics.stdev(costs) / len(costs) ** 0.5:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--page", default="hospital.html", help="where to write the report")
    args = parser.parse_args()

    best = fr.minimize(
        simulate,
        SPACE,
        objective="cost",
        constraints=["wait_minutes <= 30"],
        baseline=STARTING_PLAN,
        crn=True,  # one seed gives every plan the same patients
        budget=args.budget,
        method=args.method,
        seed=args.seed,
    )
    print(best)
    fr.explain(best).to_html(args.page)
    print(f"\nThe report is in {args.page}.")

    before, after = measure(STARTING_PLAN, 40), measure(best.x, 40)
    saving = [old - new for old, new in zip(before, after, strict=True)]
    print(f"As a check, on 40 more seeds the plan costs {describe(after)} thousand")
    print(f"and saves {describe(saving)} (± one standard error).")


if __name__ == "__main__":
    main()
