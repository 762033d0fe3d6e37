from ambula.batch.visits import short_names, visit_paths


def test_a_folder_stands_for_each_visit_in_it_once(tmp_path):
    for name in ("a.ambula", "a.html", ".hidden.csv", "notes.txt", "export/Gyroscope.csv", "out/trend.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    paths, passed_over = visit_paths([tmp_path, tmp_path / "a.ambula"], [tmp_path / "out" / "trend.csv"])
    assert paths == [tmp_path / "a.ambula", tmp_path / "export"]
    assert passed_over == [tmp_path / "notes.txt"]


def test_files_of_one_name_are_told_apart(tmp_path):
    paths = [tmp_path / "may" / "walk.csv", tmp_path / "june" / "walk.csv"]
    assert list(short_names(paths).values()) == ["may/walk.csv", "june/walk.csv"]
