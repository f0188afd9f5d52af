#include "daemon/core/setup/refusal.h"

namespace mg {

void failRefused(const Error& error, std::string_view subject) {
    if (error.code() == ENODEV)
        throw error;
    if (error.code() == EBUSY)
        throw Refusal(EBUSY,
                      fmt::format("the driver says that {} is busy. No other session holds it, so the cause "
                                  "is a program outside the daemon, or the caller's own stream or buffers",
                                  subject));
    throw Refusal(error.code(), fmt::format("the driver refused to change {} ({})", subject, error.what()));
}

void failBesideStream(std::string_view subject, std::string_view streamer) {
    fail(EBUSY,
         "the kernel can't change {} while {} streams over the same link. Set up all cameras before the "
         "first one starts: in one Apply call (`mediagraphctl route`), or with a profile that has a "
         "[Configure] section for each node",
         subject, streamer);
}

} // namespace mg
