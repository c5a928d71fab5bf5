import clrp


def test_the_examples_are_copied_and_an_edited_one_is_kept(run, tmp_path):
    (mine := tmp_path / "swiss-shops.xlsx").write_text("mine")
    status, printed, _ = run("examples", tmp_path)
    assert (status, mine.read_text()) == (0, "mine")
    assert f"{mine}: is already there" in printed
    assert len(clrp.read(tmp_path / "prins-style-50x5.dat").customers) == 50


def test_a_file_is_no_folder(run, tmp_path):
    (blocker := tmp_path / "file").touch()
    status, _, complaint = run("examples", blocker)
    assert status == 2
    assert f"{blocker}: cannot be made a folder" in complaint
