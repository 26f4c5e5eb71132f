// Rosenbrock's valley, free and then cut off by a bound.
#include <iostream>
#include <thalweg/smooth.hpp>

namespace {

using thalweg::Vector;

double rosenbrock(const Vector& x, Vector& gradient) {
  const double across = x[1] - x[0] * x[0], along = 1 - x[0];
  gradient << -400 * x[0] * across - 2 * along, 200 * across;
  return 100 * across * across + along * along;
}

void show(const thalweg::Result& result) {
  std::cout << result.method << ": x = (" << result.x[0] << ", " << result.x[1] << ") after "
            << result.nfev << " evaluations\n  " << result.message << '\n';
}

}  // namespace

int main() {
  const Vector x0{{-1.2, 1.0}};
  const thalweg::Result free = thalweg::minimize(rosenbrock, x0);
  show(free);

  const thalweg::Bounds bounds{Vector{{-2.0, -2.0}}, Vector{{0.5, thalweg::infinity}}};
  thalweg::MinimizeOptions options;
  options.method = "lbfgs";
  options.tol = 1e-10;
  const thalweg::Result bounded = thalweg::minimize(rosenbrock, x0, bounds, options);
  show(bounded);

  return free.success() && bounded.success() ? 0 : 1;
}
