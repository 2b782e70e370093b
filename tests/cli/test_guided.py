ONE_OF_TWELVE = ("--constraints", "+".join("abcdefghijkl") + " == 1", "--variable", ",".join("abcdefghijkl") + "=bool")


def test_guidance_is_suggested_where_it_helps_and_named_where_it_is_used(run):
    assert "--guided" in run("search", *ONE_OF_TWELVE, "--seed", 1)
    assert "--guided" not in run("search", "f.cnf", "--seed", 1)
    found = run("search", *ONE_OF_TWELVE, "--guided", "--seed", 1, "--json")
    assert (found["queries"], found["guide"]) == (0, "guided by 1 one-of group")
    assert "guided by 1 one-of group" in run("resources", *ONE_OF_TWELVE, "--guided", "--iterations", 1)
    assert "guided by" in run("compile", "f.cnf", "--guided", "--iterations", 0, "--processor", "weber")
    assert "nothing to follow" in run("search", "--marked", 3, "--size", 8, "--guided")


def test_a_budget_is_named_where_it_ends_an_optimization(run):
    assert "best found within --max-queries" in run("optimize", "m.lp", "--guided", "--max-queries", 0, "--seed", 1)
    best = run("optimize", "m.lp", "--guided", "--max-queries", 1000, "--seed", 1, "--json")
    assert (best["objective"], best["stopped_early"]) == (0.6, False)


def test_two_kinds_of_a_are_refused(run):
    assert "choose one" in run("search", "--good", "*1", "--prepare", "a.qasm", "--guided", status=2)
