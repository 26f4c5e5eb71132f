// The table through which dense kernels reach a BLAS and a LAPACK, and their number of threads.
#pragma once

#include <atomic>
#include <mutex>

namespace thalweg {

/// Fortran-style routines with 32-bit integers. Eigen stands in for each entry left null.
struct Lapack {
  using Int = const int*;
  using Flag = const char*;
  using In = const double*;

  void (*dgemm)(Flag, Flag, Int, Int, Int, In, In, Int, In, Int, In, double*, Int) = nullptr;
  void (*dpotrf)(Flag, Int, double*, Int, int*) = nullptr;
  void (*dsytrf)(Flag, Int, double*, Int, int*, double*, Int, int*) = nullptr;
  void (*dsyevd)(Flag, Flag, Int, double*, Int, double*, double*, Int, int*, Int, int*) = nullptr;
  int (*get_threads)() = nullptr;
  void (*set_threads)(int) = nullptr;
};

namespace detail {

struct LapackState {
  std::atomic<const Lapack*> table{nullptr};
  const Lapack* (*load)() = nullptr;  // lets the wheel put off importing SciPy until first need

  // The library's thread count is process-wide, so concurrent callers share one setting.
  std::mutex mutex;
  int callers = 0;
  int threads_to_restore = 0;
};

inline LapackState& lapack_state() {
  static LapackState state;
  return state;
}

inline const Lapack& lapack() {
  static const Lapack none;
  LapackState& state = lapack_state();
  const Lapack* table = state.table.load(std::memory_order_acquire);
  if (table == nullptr && state.load != nullptr) {
    table = state.load();
    state.table.store(table, std::memory_order_release);
  }
  return table != nullptr ? *table : none;
}

/// Sets how many threads the kernels called from this thread may use, until it goes out of scope.
class ThreadAllowance {
 public:
  static constexpr int as_configured = 0;  ///< whatever the library was set to

  explicit ThreadAllowance(int threads) : previous_(current()) { current() = threads; }
  ~ThreadAllowance() { current() = previous_; }
  ThreadAllowance(const ThreadAllowance&) = delete;
  ThreadAllowance& operator=(const ThreadAllowance&) = delete;

  static int& current() {
    static thread_local int threads = 1;
    return threads;
  }

 private:
  int previous_;
};

/// Applies the allowance around one call, so that user code keeps its own setting.
class LapackCall {
 public:
  explicit LapackCall(const Lapack& table, bool may_use_threads = true)
      : table_(table),
        active_(may_use_threads && table.get_threads != nullptr && table.set_threads != nullptr) {
    if (!active_) return;
    LapackState& state = lapack_state();
    const std::scoped_lock lock(state.mutex);
    const int now = table.get_threads();
    if (state.callers++ == 0) state.threads_to_restore = now;
    const int allowed = ThreadAllowance::current();
    const int wanted =
        allowed == ThreadAllowance::as_configured ? state.threads_to_restore : allowed;
    if (now != wanted) table.set_threads(wanted);
  }

  ~LapackCall() {
    if (!active_) return;
    LapackState& state = lapack_state();
    const std::scoped_lock lock(state.mutex);
    if (--state.callers == 0 && table_.get_threads() != state.threads_to_restore) {
      table_.set_threads(state.threads_to_restore);
    }
  }

  LapackCall(const LapackCall&) = delete;
  LapackCall& operator=(const LapackCall&) = delete;

 private:
  const Lapack& table_;
  bool active_;
};

}  // namespace detail

/// Sends the large dense kernels to `table`, which must outlive its use. Null returns to Eigen.
inline void use_lapack(const Lapack* table) { detail::lapack_state().table.store(table); }

}  // namespace thalweg
