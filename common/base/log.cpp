#include "common/base/log.h"

#include "common/base/printable.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>
#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include <cstdio>
#include <cstdlib>
#include <new>
#include <string>
#include <vector>

namespace mg {
namespace {

bool environmentIs(const char* name, std::string_view expected) {
    const char* value = std::getenv(name);
    return value != nullptr && value == expected;
}

// The variable is inherited, so it counts only while it still describes our standard error.
bool stderrIsJournal() {
    struct stat status {};
    return ::fstat(STDERR_FILENO, &status) == 0 &&
           environmentIs("JOURNAL_STREAM", fmt::format("{}:{}", status.st_dev, status.st_ino));
}

void sendToJournal(LogLevel level, const LogFields& fields, const std::string& line) {
    std::vector<std::string> entries{"MESSAGE=" + line, fmt::format("PRIORITY={}", static_cast<int>(level))};
    if (!fields.device.empty())
        entries.push_back("MEDIAGRAPH_DEVICE=" + printable(fields.device));
    if (!fields.client.empty())
        entries.push_back("MEDIAGRAPH_CLIENT=" + printable(fields.client));
    if (fields.session != 0)
        entries.push_back(fmt::format("MEDIAGRAPH_SESSION={}", fields.session));
    for (const std::string& field : fields.more)
        entries.push_back(printable(field));

    std::vector<iovec> vectors;
    vectors.reserve(entries.size());
    for (std::string& entry : entries)
        vectors.push_back({entry.data(), entry.size()});
    sd_journal_sendv(vectors.data(), static_cast<int>(vectors.size()));
}

} // namespace

void log(LogLevel level, const LogFields& fields, std::string_view message) noexcept {
    try {
        static const bool debug = environmentIs("MEDIAGRAPH_DEBUG", "1");
        static const bool journal = stderrIsJournal();
        if (level == LogLevel::Debug && !debug)
            return;

        const std::string line =
            printable(fields.device.empty() ? message : fmt::format("{}: {}", fields.device, message));
        if (journal)
            sendToJournal(level, fields, line);
        else
            std::fprintf(stderr, "%s\n", line.c_str());
    } catch (const std::bad_alloc&) {
        std::fputs("out of memory while logging\n", stderr);
    }
}

} // namespace mg
