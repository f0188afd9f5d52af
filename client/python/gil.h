// Lets Python's other threads run.
#pragma once

#include <Python.h>
#include <unistd.h>

namespace mg::python {

class GilReleased {
public:
    GilReleased() = default;
    GilReleased(const GilReleased&) = delete;
    ~GilReleased() { acquire(); }

    /// Runs Python's signal handlers. What one of them raises stays pending.
    bool interrupted() {
        acquire();
        const bool raised = PyErr_CheckSignals() != 0;
        state_ = PyEval_SaveThread();
        return raised;
    }

private:
    // Python ends a daemon thread here while it exits, with pthread_exit(). Unwinding through a destructor
    // would abort the process, so the thread waits for the end instead.
    void acquire() noexcept {
        try {
            PyEval_RestoreThread(state_);
        } catch (...) {
            for (;;)
                ::pause();
        }
    }

    PyThreadState* state_ = PyEval_SaveThread();
};

} // namespace mg::python
