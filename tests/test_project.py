import pytest

from samplecheck.project import project_settings


def test_the_nearest_file_decides_and_paths_start_at_it(tmp_path):
    inner = tmp_path / "inner"
    (inner / "src").mkdir(parents=True)
    (tmp_path / "pyproject.toml").write_text(
        '[tool.samplecheck]\nlevel = "quick"\ndraws = 1e6\nstrict = true\nbaseline = "old.json"'
    )
    assert project_settings(inner / "src") == {
        "level": "quick",
        "draws": 10**6,
        "strict": True,
        "baseline": str(tmp_path / "old.json"),
    }
    (inner / "pyproject.toml").write_text('[project]\ndependencies = ["samplecheck"]')
    assert project_settings(inner / "src") == {}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('levle = "quick"', "unknown key 'levle'. Did you mean level"),
        ("colour = 1", "unknown key 'colour'. Keys: seed"),
        ('level = "fast"', "level must be one of"),
        ("alpha = 2", "alpha must be above 0 and below 1"),
        ('seed = "one"', "seed must be a whole number"),
        ("jobs = 0", "jobs must be a whole number of at least 1"),
        ("jobs = true", "jobs must be"),
        ('strict = "yes"', "strict must be true or false"),
        ("level = ", "line 2"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_file(tmp_path, line, cause):
    (tmp_path / "pyproject.toml").write_text(f"[tool.samplecheck]\n{line}\n")
    with pytest.raises(ValueError, match=rf"pyproject\.toml: .*{cause}"):
        project_settings(tmp_path)


def test_a_broken_file_that_is_not_about_us_is_left_alone(tmp_path):
    (tmp_path / "pyproject.toml").write_text("[tool.other")
    assert project_settings(tmp_path) == {}
