"""A rival's links for the training text, by grow-diag-final-and."""

from pathlib import Path

from translating.keeping import kept, lines_in
from vigne import symmetrize
from vigne.runtime.errors import VigneError
from vigne.tools.benchmark.measure import measure
from vigne.tools.benchmark.rivals import Rival, find_programs


def rival_links(rival: Rival, text: Path, folder: Path, threads: int) -> Path:
    def run(place: Path) -> None:
        programs = find_programs(rival, [])
        if missing := set(rival.programs) - set(programs):
            raise VigneError(f"not on PATH: {', '.join(sorted(missing))}; {rival.how_to_get}")
        place.mkdir()
        sides = [text / f"train.{side}" for side in ("src", "trg")]
        for path in sides:
            (place / path.suffix[1:]).symlink_to(path)
        both = zip(*map(lines_in, sides), strict=True)
        (place / "both").write_text("".join(f"{one} ||| {other}\n" for one, other in both), "utf-8")
        measure(rival.stages(programs, threads), place, threads)

    def join(path: Path) -> None:
        place = kept(folder / "run", run)
        forward, reverse = (place / output for output in rival.outputs)
        links = symmetrize(forward, reverse, method="grow-diag-final-and")
        path.write_text("".join(f"{alignment}\n" for alignment in links))

    return kept(folder / "links", join)
