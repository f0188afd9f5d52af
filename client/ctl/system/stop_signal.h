// Lets a verb that runs until it is told to stop finish what it is doing.
#pragma once

namespace mg::ctl {

/// From now on the first SIGINT, SIGTERM or SIGHUP is noted, and interrupts a system call. A second one
/// ends the program.
void catchStopSignals();

/// The signal that came, or 0.
int stopSignal();

enum class Wakeup { Readable, Timeout, Stop, OutputClosed };

/// Waits until `fd` is readable, a stop signal has come, or nobody reads the pipe `output` any more.
/// Negative numbers mean no output, and no time limit.
Wakeup waitReadable(int fd, int output = -1, int milliseconds = -1);

} // namespace mg::ctl
