// A verb describes itself in one table, which drives parsing, --help and completion. To add one, write a
// file that defines a VerbRegistration, and list that file in meson.build.
#pragma once

#include <span>
#include <string_view>
#include <vector>

namespace mg::ctl {

class Arguments;
class Context;

inline constexpr int kExitSuccess = 0;
inline constexpr int kExitFailure = 1;
inline constexpr int kExitUsage = 2;

/// What the shell offers for a word.
enum class Offer {
    Nothing,
    Files,
    /// The alternatives in the option's `value`: "raw|png".
    Choices,
    Sessions,
    Devices,
    /// As operands, these follow a device that may be left out.
    Entities,
    VideoNodes,
    EntityThenControls,
    PixelFormats,
    Inputs,
    Standards,
};

struct Option {
    /// Without the dashes.
    std::string_view name;
    char letter = 0;
    /// What help calls its value. Empty for a flag.
    std::string_view value;
    std::string_view help;
    Offer offer = Offer::Nothing;
    bool repeats = false;
    /// For a verb that parses itself: the option that this is another name of.
    std::string_view sameAs;
};

/// The sections of --help, in order.
enum class VerbGroup { Inspect, Configure, Stream };

struct Verb {
    std::string_view name;
    VerbGroup group = VerbGroup::Inspect;
    std::string_view summary;
    /// Each form of its operands.
    std::vector<std::string_view> forms;
    /// Already wrapped, to 80 columns.
    std::string_view description;
    std::vector<Option> options;
    /// Each without "mediagraphctl VERB".
    std::vector<std::string_view> examples;
    Offer operands = Offer::Nothing;
    /// It gets every word as an operand, and `options` serves only help and completion.
    bool parsesItself = false;
    /// Its options end at the first operand.
    bool takesCommand = false;
    /// The exit status when `run` throws.
    int failureStatus = kExitFailure;
    /// Returns the exit status.
    int (*run)(Context&, Arguments&) = nullptr;
};

struct VerbRegistration {
    explicit VerbRegistration(Verb verb);
};

/// By group, and then by name.
std::span<const Verb> allVerbs();
/// Null if there is none.
const Verb* findVerb(std::string_view name);

/// Those that every verb takes, before or after its name.
std::span<const Option> globalOptions();

} // namespace mg::ctl
