"""A file that any release read or wrote still opens, whole."""

import pytest

from tests.compatibility.files import messages_name, read, stored_files
from tests.compatibility.releases import releases

FILES = [
    pytest.param(release, path, id=f"{release}/{path.relative_to(release.folder)}")
    for release in releases()
    for path in stored_files(release)
]


# A printed table leaves out loads and passing times, and reading it says so.
@pytest.mark.filterwarnings("ignore:.*(carry nothing|passing times are not given)")
@pytest.mark.parametrize(("release", "path"), FILES)
def test_stored_file_reads_as_it_did(release, path):
    assert list(map(release.view, read(release, path))) == release.load(messages_name(path))


@pytest.mark.parametrize("release", releases(), ids=str)
def test_stored_problems_use_every_field_of_their_release(release):
    solve = release.method("railweave.v1.TimetableService.Solve")
    problem = solve.input_type.fields_by_name["problem"].message_type
    stored = [each for path in release.folder.glob("messages/problem/*") for each in release.load(path)]
    assert set(fields_of(problem)) - set(fields_used(problem, stored)) == set()


def fields_of(kind):
    for field in kind.fields:
        yield field.full_name
        yield from fields_of(field.message_type) if field.message_type else ()


def fields_used(kind, messages):
    for message in messages:
        for name, value in message.items():
            field = kind.fields_by_name[name]
            yield field.full_name
            if field.message_type:
                yield from fields_used(field.message_type, value if isinstance(value, list) else [value])
