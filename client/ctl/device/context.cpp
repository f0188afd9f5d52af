#include "client/ctl/device/context.h"

#include "client/ctl/output/json.h"
#include "client/ctl/output/output_file.h"
#include "common/base/error.h"
#include "common/diagnosis/fixes.h"

#include <mediagraph/error.h>

#include <cstdio>

namespace mg::ctl {

void Context::adopt(const Arguments& arguments) {
    json_ = arguments.has("json");
    if (arguments.has("user") && arguments.has("system"))
        failUsage("--user and --system exclude each other");
    host_ = arguments.text("host").value_or("");
    if (arguments.has("host") && (host_.empty() || arguments.has("user")))
        failUsage("{}", host_.empty() ? "--host needs a value" : "--host and --user exclude each other");
    busByFlag_ = isRemote() || arguments.has("user") || arguments.has("system");

    try {
        bus_ = !busByFlag_             ? mediagraph::busFromEnvironment()
               : arguments.has("user") ? mediagraph::Bus::User
                                       : mediagraph::Bus::System;
    } catch (const mediagraph::Error& error) {
        throw UsageError(error.explanation());
    }
}

const mediagraph::Connection& Context::connection() {
    if (connection_)
        return *connection_;
    return isRemote() ? connection_.emplace(host_) : connection_.emplace(bus_);
}

void Context::requireLocal(std::string_view action) const {
    if (isRemote())
        failUsage("with --host, it can't {}", action);
}

std::string Context::command() const {
    if (isRemote())
        return "mediagraphctl -H " + shellQuoted(host_);
    if (!busByFlag_)
        return "mediagraphctl";
    return bus_ == mediagraph::Bus::User ? "mediagraphctl --user" : "mediagraphctl --system";
}

std::string Context::paint(std::string_view text, Style style) const {
    return ctl::paint(text, style, style != Style::Plain && wantsColor(STDOUT_FILENO));
}

void Context::print(std::string_view text) const {
    try {
        OutputFile("-").write(text);
    } catch (const Error& error) {
        // A reader such as head(1) has seen enough. That is no failure, and the exit status still counts.
        if (error.code() != EPIPE)
            throw;
    }
}

void Context::print(const Table& table, std::string_view indent) const {
    print(table.render(wantsColor(STDOUT_FILENO), indent));
}

void Context::printJson(const Value& value) const {
    print(toJson(value, ::isatty(STDOUT_FILENO) == 1));
}

void Context::printJsonLine(const Value& value) const {
    print(toJson(value, false));
}

void Context::printFooter(std::string_view text) const {
    if (::isatty(STDOUT_FILENO) == 1)
        print("\n" + paint(text, Style::Dim) + "\n");
}

void tell(std::string_view text, Style style) {
    writeError(paint(text, style, wantsColor(STDERR_FILENO)) + "\n");
}

void writeError(std::string_view text) {
    std::fwrite(text.data(), 1, text.size(), stderr);
}

} // namespace mg::ctl
