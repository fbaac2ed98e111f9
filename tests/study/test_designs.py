import pytest

import fewruns as fr


class Scenario:
    def __init__(self, cost):
        self.cost = cost


@pytest.mark.parametrize(
    ("names", "cause"),
    [(["a"], "each of the 2 designs"), (["a", "a"], "must differ"), ("ab", "takes a list")],
)
def test_bad_names_are_refused(names, cause):
    with pytest.raises(fr.SpaceError, match=cause):
        fr.Designs([1, 2], names=names)


def test_names_show_a_journal_that_its_designs_have_changed_places(tmp_path):
    def create(names):
        designs = fr.Designs([Scenario(1), Scenario(2)], names=names)
        return fr.create("equal", designs, budget=4, journal=tmp_path / "j")

    create(["day", "night"])
    create(None)
    with pytest.raises(fr.JournalError, match='name 0 is "day" in the journal, got "night"'):
        create(["night", "day"])
