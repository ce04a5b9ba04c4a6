from emtpop.common.parallel import on_cores


def test_a_worker_that_dies_takes_only_its_own_case():
    outcomes = dict(on_cores(eval, ["1", "__import__('os')._exit(9)", "3"], workers=1))
    assert (outcomes[0], outcomes[2]) == (1, 3)
    assert isinstance(outcomes[1], Exception)
