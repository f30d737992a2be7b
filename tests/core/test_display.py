from itc.core.display import count_of


def test_a_count_agrees_with_its_noun():
    assert count_of(1, "run") == "1 run"
    assert count_of(0, "run") == "0 runs"
    assert count_of(1200, "party", "parties") == "1,200 parties"
