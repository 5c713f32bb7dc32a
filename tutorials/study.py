"""
A study, from a folder to the report
====================================

Compare patients with controls, adjust for age, and find where on the scalp they differ.
"""

# %%
# The folder holds twelve simulated naps of five minutes. The patients' spindles are
# weaker at the front of the head, and the patients are a little older.
import base64
import io
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import mne_ouspindles as ous

scratch = tempfile.TemporaryDirectory()
folder, out = Path(scratch.name, "naps"), Path(scratch.name, "results")
folder.mkdir()
names, rng, people = ["F3", "Fz", "F4", "C3", "C4", "Pz"], np.random.default_rng(0), []
for number in range(1, 13):
    group = "patient" if number <= 6 else "control"
    age = round(rng.normal(45 if group == "patient" else 40, 8))
    people.append((f"sub-{number:02}", group, age))
    noise = 5e-10 * np.exp((40 - age) / 60 + rng.normal(0, 0.1))
    channels = []
    for name in names:
        weaker = 0.4 if group == "patient" and name.startswith("F") else 1.0
        spindles = ous.SwitchingOU(2.0, 13.0, weaker * noise, 0.12, 1.1)
        channels.append(
            ous.simulate_raw(spindles, 300, 100, ch_names=[name], rng=rng).raw
        )
    raw = channels[0].add_channels(channels[1:])
    raw.save(folder / f"sub-{number:02}_raw.fif")
    (folder / f"sub-{number:02}_hypnogram.txt").write_text("N2\n" * 10)

# %%
# A ``participants.tsv`` in the folder says who is who. For several nights of each
# person, write a :doc:`manifest </cohorts>` with a column ``condition``.
people = pd.DataFrame(people, columns=["participant_id", "group", "age"])
people.to_csv(folder / "participants.tsv", sep="\t", index=False)
print(people.head(3))

# %%
# In a shell, this is ``ouspindles batch naps --adjust age --out results``. It prints
# the design before it starts.
command = ["batch", folder, "--adjust", "age", "--out", out]
done = subprocess.run(
    [sys.executable, "-m", "mne_ouspindles", *command],
    capture_output=True,
    text=True,
    check=True,
)
print(*done.stdout.splitlines()[:5], sep="\n")

# %%
# The table for the paper. A difference is patients minus controls, in SI units.
comparisons = pd.read_csv(out / "group" / "comparisons.tsv", sep="\t")
columns = [
    "difference",
    "difference_low",
    "difference_high",
    "effect_size",
    "pvalue_fdr",
]
chosen = ["spindle_density", "spindle_amplitude", "spindle_freq", "sigma_log_power"]
print(
    comparisons.set_index("measure").loc[chosen, columns].to_string(float_format="%.3g")
)

# %%
# Those are medians over all channels. The clusters show where the effect lies.
clusters = pd.read_csv(out / "group" / "clusters.tsv", sep="\t")
print(clusters.query("pvalue <= 0.05")[["measure", "channels", "pvalue", "pvalue_fdr"]])

# %%
# Open ``results/group_report.html`` in a browser. It says who was analysed, describes
# the groups, draws each finding, and gives a methods paragraph. These are two of
# its figures.
page = (out / "group_report.html").read_text(encoding="utf-8")
for title in ("Findings", "Topographies"):
    section = page[page.index(f'id="{title}"') :]
    picture = re.search(r'src="data:image/(\w+);base64,([^"]+)"', section)
    pixels = plt.imread(io.BytesIO(base64.b64decode(picture[2])), picture[1])
    plt.figure(figsize=np.array(pixels.shape[1::-1]) / 100).figimage(pixels)

# %%
# For a model of your own, ``wide.tsv`` has a row per subject and condition. In R, that
# is ``read.delim("results/group/wide.tsv")``.
wide = pd.read_csv(out / "group" / "wide.tsv", sep="\t")
print(wide[["subject", "group", "age", "spindle_density_N2"]].head(3))
scratch.cleanup()
