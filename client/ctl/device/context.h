// What every verb works with: the daemon, and the two output streams.
#pragma once

#include "client/ctl/command/arguments.h"
#include "client/ctl/output/table.h"
#include "common/wire/value.h"

#include <mediagraph/connection.h>

namespace mg::ctl {

class Context {
public:
    /// Heeds the global options and MEDIAGRAPH_BUS.
    void adopt(const Arguments& arguments);

    /// Connects at the first call, so that what needs no daemon needs no bus.
    const mediagraph::Connection& connection();
    /// How a command that is to reach the same daemon begins.
    std::string command() const;

    /// Whether the daemon is on another machine.
    bool isRemote() const { return !host_.empty(); }
    /// Otherwise throws UsageError, with "... can't `action`".
    void requireLocal(std::string_view action) const;

    mediagraph::Bus bus() const { return bus_; }
    bool json() const { return json_; }
    /// `text` made printable, and in colour if standard output takes it.
    std::string paint(std::string_view text, Style style = Style::Plain) const;

    /// To standard output, at once. Text must be printable already.
    void print(std::string_view text) const;
    void print(const Table& table, std::string_view indent = {}) const;
    /// Indented on a terminal.
    void printJson(const Value& value) const;
    void printJsonLine(const Value& value) const;
    /// A closing remark such as "2 devices listed.", which a pipe is spared.
    void printFooter(std::string_view text) const;

private:
    std::optional<mediagraph::Connection> connection_;
    mediagraph::Bus bus_ = mediagraph::Bus::System;
    std::string host_;
    bool busByFlag_ = false;
    bool json_ = false;
};

/// One line on standard error, made printable.
void tell(std::string_view text, Style style = Style::Plain);
/// As it is.
void writeError(std::string_view text);

} // namespace mg::ctl
