// V4L2 controls: what a driver says of one, and the values it takes.
#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace mg {

enum class ControlId : std::uint32_t {};

/// Numbered as V4L2_CTRL_TYPE_*. Every number not named here is a compound type.
enum class ControlType : std::uint32_t {
    Integer = 1,
    Boolean = 2,
    Menu = 3,
    Button = 4,
    Integer64 = 5,
    String = 7,
    Bitmask = 8,
    IntegerMenu = 9,
    U8 = 0x100,
    U16 = 0x101,
    U32 = 0x102,
};

struct MenuItem {
    std::uint32_t index = 0;
    /// For an integer menu, the number in decimal.
    std::string name;
};

struct ControlInfo {
    ControlId id{};
    /// As the driver spells it: "White Balance, Automatic".
    std::string label;
    ControlType type = ControlType::Integer;
    std::int64_t minimum = 0;
    std::int64_t maximum = 0;
    std::uint64_t step = 1;
    std::int64_t defaultValue = 0;
    std::uint32_t elementSize = 4;
    /// How many elements it holds at most: the product of `dimensions`, or 1.
    std::uint32_t elements = 1;
    /// Empty unless it is an array.
    std::vector<std::uint32_t> dimensions;
    std::vector<MenuItem> menu;
    /// The value travels as bytes: a string, an array or a compound.
    bool hasPayload = false;
    /// An array that may hold fewer than `elements`.
    bool dynamicArray = false;
    bool readOnly = false;
    bool writeOnly = false;
    bool inactive = false;
    /// The hardware changes it by itself.
    bool isVolatile = false;
    /// Setting it is an action, even to the same value.
    bool executesOnWrite = false;
    /// It can change the format, as a flip does a sensor's Bayer order.
    bool modifiesLayout = false;
    /// All of the driver's V4L2_CTRL_FLAG_*.
    std::uint32_t flagBits = 0;

    bool isCompound() const { return type > ControlType::U32; }
};

/// A number, a string, an array of numbers, an array of strings, or a compound's bytes.
using ControlValue = std::variant<std::int64_t, std::string, std::vector<std::int64_t>,
                                  std::vector<std::string>, std::vector<std::uint8_t>>;

/// A control by v4l2-ctl's name or by its id in decimal or hexadecimal, with a value.
struct NamedControl {
    std::string name;
    ControlValue value;
};

/// v4l2-ctl's name for a label: "white_balance_automatic".
std::string controlName(std::string_view label);

} // namespace mg
