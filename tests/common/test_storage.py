import errno
import os
from unittest import mock

import pytest

from emtpop.common.errors import InputError
from emtpop.common.storage import locked

pytest.importorskip("fcntl")


def without_flock(code):
    return mock.patch("fcntl.flock", side_effect=OSError(code, os.strerror(code)))


@pytest.mark.filterwarnings("ignore:flock not supported")
def test_a_file_system_without_flock_still_gets_a_lock(tmp_path):
    with without_flock(errno.ENOSYS):
        for _ in range(2):
            with (
                locked(tmp_path, "sweep"),
                pytest.raises(InputError, match="in use by another fit"),
                locked(tmp_path, "fit"),
            ):
                pass


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_that_refuses_locks_is_named_as_the_cause(tmp_path, code):
    with (
        without_flock(code),
        pytest.raises(InputError, match="file system cannot lock files"),
        locked(tmp_path, "sweep"),
    ):
        pass
