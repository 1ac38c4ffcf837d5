"""Register a made-up CT scan and its segmentation to an atlas, by landmarks.

    python examples/medical.py [FOLDER]

writes into FOLDER, by default examples/output. It needs the `medical` extra.
"""

import sys
from pathlib import Path

import numpy as np
import SimpleITK as sitk

import warp

folder = Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parent / "output")
folder.mkdir(parents=True, exist_ok=True)
rng = np.random.default_rng(0)
beads = rng.uniform(-38, 38, (20, 3))  # in the atlas, in LPS millimetres


def to_atlas(scan: np.ndarray) -> np.ndarray:
    return 1.08 * scan + 4 * np.sin(scan[..., [1, 2, 0]] / 35) + [3, -5, 2]


def phantom(size: list[int], spacing: list[float], is_atlas: bool) -> tuple[sitk.Image, sitk.Image]:
    """A ball of water in air, with beads of bone; and its labels."""
    origin = (-np.multiply(size, spacing) / 2).tolist()
    grid = sitk.PhysicalPointSource(sitk.sitkVectorFloat64, size, origin, spacing)
    at = sitk.GetArrayFromImage(grid) if is_atlas else to_atlas(sitk.GetArrayFromImage(grid))
    labels = (np.linalg.norm(at, axis=-1) < 70).astype(np.uint8)
    for bead in beads:
        labels[np.linalg.norm(at - bead, axis=-1) < 6] = 2
    densities = rng.normal(np.array([-1000, 0, 900])[labels], 20).astype(np.int16)
    images = [sitk.GetImageFromArray(one) for one in (densities, labels)]
    for image in images:
        image.CopyInformation(grid)
    return images[0], images[1]


scan, scan_labels = phantom([100, 100, 60], [1.5, 1.5, 2.5], is_atlas=False)
atlas, atlas_labels = phantom([80, 80, 80], [2, 2, 2], is_atlas=True)
sitk.WriteImage(scan, folder / "ct.nii.gz")
sitk.WriteImage(scan_labels, folder / "ct_labels.nii.gz")
sitk.WriteImage(atlas, folder / "atlas.nii.gz")
in_scan = beads.copy()
for _ in range(30):
    in_scan += beads - to_atlas(in_scan)

# The registration. Files from 3D Slicer serve in place of the arrays of landmarks.
result = warp.rectify(
    folder / "ct.nii.gz",
    (in_scan, beads),
    folder / "ct_in_atlas.nii.gz",
    like=folder / "atlas.nii.gz",
    report=folder / "ct_in_atlas.html",
    overwrite=True,
)
result.transform.save(folder / "ct_to_atlas.json", overwrite=True)
warp.convert(folder / "ct_to_atlas.json", folder / "ct.fcsv", overwrite=True)
moved = warp.rectify(scan_labels, folder / "ct_to_atlas.json", like=atlas, sampler="label")

overlap = sitk.LabelOverlapMeasuresImageFilter()
overlap.Execute(moved, atlas_labels)
print(f"Leave-one-out error: {result.loo.rms:.2f} mm")
print(f"Dice overlap of the beads: {overlap.GetDiceCoefficient(2):.2f}")
