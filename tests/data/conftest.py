import warnings

import numpy as np
import pytest

import eegkit


@pytest.fixture
def survives_damage():
    """Change random bytes of a file: it must give finite samples, or one of our own messages."""

    def check(path, places, values, n_changes, n_trials):
        sound, rng, refusals = path.read_bytes(), np.random.default_rng(0), []
        for _ in range(n_trials):
            content = bytearray(sound)
            for at in rng.choice(places, n_changes):
                content[at] = rng.choice(list(values))
            path.write_bytes(content)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                try:
                    raw = eegkit.read(path)
                except ValueError as error:
                    refusals.append(str(error))
                    continue
            assert np.isfinite(raw.get_data(stop=min(raw.n_times, 2000))).all()
        assert 0.05 < len(refusals) / n_trials < 0.95
        assert all(t.startswith(path.name) and "cannot be read as" not in t for t in refusals)

    return check
