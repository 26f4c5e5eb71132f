// Runs every test, or those whose file or name contains the first argument.
#include <exception>
#include <iostream>
#include <string>

#include "harness.hpp"
#include "thalweg/kernels.hpp"

int main(int argc, char** argv) {
  using thalweg::test::context;
  const char* wanted = argc > 1 ? argv[1] : "";
  int passed = 0, failed = 0;
  for (const auto& test : thalweg::test::cases()) {
    const std::string label = std::string(test.file) + ": " + test.name;
    if (label.find(wanted) == std::string::npos) continue;
    context().clear();
    try {
      test.run();
      ++passed;
    } catch (const std::exception& error) {
      std::cout << "FAILED " << label << "\n  " << error.what() << "\n  " << context() << '\n';
      ++failed;
    }
  }
  std::cout << passed << " passed, " << failed << " failed\n";
  return passed > 0 && failed == 0 ? 0 : 1;
}
