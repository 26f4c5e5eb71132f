"""An ill-posed least-squares problem, regularized by keeping its solution in a ball.

Too small a ball cannot fit the data, and too large a one fits the noise. The ball's multiplier is
the weight with which Tikhonov's penalty would give the same solution.
"""

import numpy as np

import thalweg

t = np.linspace(0, 1, 100)
blur = np.exp(-((np.subtract.outer(t, t) / 0.05) ** 2)) / 9
signal = np.sin(np.pi * t) * np.cos(9 * t)
noise = 0.01 * np.random.default_rng(0).normal(size=100)
data = blur @ signal + noise

print(
    f"The signal has norm {np.linalg.norm(signal):.2f}, and the noise {np.linalg.norm(noise):.3f}."
)
print("radius   misfit    error  multiplier")
for radius in [2, 4, 4.8, 4.95, 6, 20]:
    result = thalweg.solve_qp(blur.T @ blur, -blur.T @ data, radius=radius)
    assert result.success, result.message
    misfit, error = np.linalg.norm([blur @ result.x - data, result.x - signal], axis=1)
    print(f"{radius:6} {misfit:8.3f} {error:8.3f} {result.radius_multiplier:11.1e}")
