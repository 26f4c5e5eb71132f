"""A film's thickness, refractive index and absorption, from the light that passes through it."""

import matplotlib.pyplot as plt

from thalweg import problems

truth = problems.synthetic_film()
wavelengths, measured = truth.wavelengths, truth.transmission()  # put your own data here

plain = problems.thin_film(wavelengths, measured, substrate=1.51)
first = plain.scan()
# The data leave the absorption free to have corners. A bound on its curvature rounds them.
smooth = problems.thin_film(wavelengths, measured, substrate=1.51, max_curvature=3e-8)
second = smooth.solve(first.x)

figure, (light, index, loss) = plt.subplots(1, 3, figsize=(11, 3.6), layout="constrained")
light.plot(wavelengths, measured, "k.", label="Data")
index.plot(wavelengths, truth.refraction, "k.")
loss.plot(wavelengths, truth.absorption, "k.")
for label, problem, result in (("Plain", plain, first), ("Curvature bounded", smooth, second)):
    film = problem.film(result.x)
    print(f"{label}: {film.thickness:.1f} nm, sum of squares {result.fun:.1e}. {result.message}")
    light.plot(wavelengths, film.transmission(), label=f"{label}, {film.thickness:.1f} nm")
    index.plot(wavelengths, film.refraction)
    loss.plot(wavelengths, film.absorption)
for ax, title in ((light, "Transmission"), (index, "Refractive index"), (loss, "Absorption, 1/nm")):
    ax.set(title=title, xlabel="Wavelength, nm")
figure.legend(loc="outside lower center", ncols=3)
figure.savefig("thin_film.png")
print("Wrote thin_film.png")
