from ambula import batch


def test_a_fault_in_one_analysis_is_that_files_error(tmp_path):
    [outcome] = batch.run_all([batch.Job(tmp_path / "walk.csv", {"no_such_option": 1})], lambda share: None)
    assert "TypeError" in outcome.error
