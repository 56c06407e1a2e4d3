"""Writes the files in this folder with the real programs, for a made-up ring.

pip install accelerator-toolbox xsuite cpymad
python write.py pyat xsuite madx numpy
"""

import sys
from pathlib import Path

import numpy as np

RNG = np.random.default_rng(1)


def pyat() -> None:
    import at

    cell = [
        at.Quadrupole("qf", 0.2, 1.1),
        at.Sextupole("sf", 0.1, 8.0),
        at.Marker("m"),
        at.Drift("d", 2.0),
        at.Dipole("b", 1.0, 0.2),
        at.Quadrupole("qd", 0.2, -1.3),
        at.Drift("d", 2.0),
        at.Aperture("a", [-0.02, 0.02, -0.02, 0.02]),
    ]
    cavity = at.RFCavity("rf", 0.0, 1e6, 20 * at.constants.clight / 11, 20, 1e9)
    ring = at.Lattice([*cell, *cell, cavity], energy=1e9, periodicity=1)
    ring.disable_6d()
    end = len(ring)
    starts = np.zeros((6, 8))
    starts[:4] = 1e-4 * RNG.normal(size=(4, 8))

    def save(name: str, lattice: at.Lattice, x: np.ndarray, refpts: object) -> None:
        out = lattice.track(x.copy(order="F"), nturns=5, refpts=refpts)[0]
        np.save(f"pyat_{name}.npy", out)

    save("all", ring, starts[:, :2], at.All)
    save("ends", ring, starts, [0, end])
    starts[4] = 1e-4 * RNG.normal(size=8)
    save("cavity", ring.enable_6d(at.RFCavity, copy=True), starts, end)
    starts[1, 2] = 8e-3
    save("lost", ring, starts[:, :3], [0, 4, end])


def xsuite() -> None:
    import xtrack as xt

    def track(voltage: float, x: list[float], mode: object = True) -> xt.ParticlesMonitor:
        line = xt.Line(
            elements=[
                xt.Multipole(knl=[0, 0.11, 0.8]),
                xt.Drift(length=5),
                xt.Multipole(knl=[0.1, -0.11], hxl=0.1, length=1),
                xt.Drift(length=5),
                xt.LimitRect(min_x=-0.02, max_x=0.02, min_y=-0.02, max_y=0.02),
                xt.Cavity(voltage=voltage, frequency=4e8),
            ]
        )
        line.particle_ref = xt.Particles(p0c=1e9)  # a proton at 0.73 c
        line.build_tracker()
        y, py, zeta, delta = 1e-6 * RNG.normal(size=(4, len(x)))
        particles = line.build_particles(x=x, y=y, py=py, zeta=zeta, delta=delta)
        line.track(particles, num_turns=6 if mode is True else 1, turn_by_turn_monitor=mode)
        return line.record_last_track

    def save(name: str, monitor: xt.ParticlesMonitor, more: str) -> None:
        names = f"x px y py zeta delta {more}".split()
        np.savez_compressed(f"xsuite_{name}.npz", **{k: getattr(monitor, k) for k in names})

    lossy = track(0, [1e-3, 2e-3, 0.018])
    save("lost", lossy, "state at_turn particle_id")
    save("bare", lossy, "")
    np.savez_compressed("xsuite_data.npz", **lossy.data.to_dict())
    np.savez_compressed("xsuite_dict.npz", **lossy.to_dict())
    save("cavity", track(1e6, list(1e-6 * RNG.normal(size=8))), "pzeta ptau state")
    save("elements", track(0, [1e-3, 2e-3], "ONE_TURN_EBE"), "state at_turn at_element")


def madx() -> None:
    from cpymad.madx import Madx

    with Madx(stdout=False) as mad:
        mad.input("""
            beam, particle=proton, energy=10;
            qf: multipole, knl={0, 0.11, 0.8}; qd: multipole, knl={0, -0.11};
            m1: marker; m2: marker; ap: marker, apertype=rectangle, aperture={0.02, 0.02};
            ring: sequence, l=20; qf, at=1; m1, at=2; ap, at=8; qd, at=11; m2, at=12; endsequence;
            use, sequence=ring;
            track, onepass, onetable, dump, aperture, file="madx_";
            start, x=0.001, y=0.001; start, x=0.003, y=0.002, pt=0.001;
            start, x=0.001, px=0.0018, y=0.003;
            observe, place=m2; observe, place=m1; run, turns=5; endtrack;
        """)
        frame = mad.table.trackone.dframe()
    frame.to_csv("madx_frame.csv", float_format="%.10g")
    frame.to_csv("madx_unlabelled.csv", float_format="%.10g", index=False)
    lines = Path("madx_one").read_text().splitlines()
    for name in ("madx_one", "checkpoint_restart.dat"):
        Path(name).unlink(missing_ok=True)
    kept = [" ".join(line.split()) for line in lines if not line.startswith("@")]
    Path("madx_lost.tfs").write_text("\n".join(kept) + "\n")


def numpy() -> None:
    values = np.array([1.5, -2.25, 0, 1024])
    np.savez_compressed(
        "numpy_types.npz",
        stamp=np.datetime64("2024-02-29T23:59:59.900000001") + np.arange(4) * np.timedelta64(100, "ms"),
        elapsed=np.arange(4) * np.timedelta64(250, "ms"),
        run=np.array(["é", "é", "b", "b"]),
        q1=values.astype(np.longdouble),
        q2=values.astype(np.float16),
        p1=np.array([1, -2, 0, 127], np.int8),
        p2=np.array([1, 2, 0, 255], np.uint8),
        spectrum=values + 1j,
    )
    records = np.zeros(4, np.dtype([("ok", "?"), ("t", ">f8"), ("q", "f4", 2), ("p", "f8", 2)], align=True))
    records["t"], records["q"], records["p"] = np.arange(4) / 2, values[:, None] + [0, 1], 3 * values[:, None]
    np.save("numpy_records.npy", records)


if __name__ == "__main__":
    for program in sys.argv[1:]:
        {"pyat": pyat, "xsuite": xsuite, "madx": madx, "numpy": numpy}[program]()
