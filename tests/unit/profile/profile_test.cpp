#include "common/profile/files.h"
#include "common/profile/ini.h"
#include "common/profile/values.h"
#include "common/text/format_names.h"
#include "tests/unit/expect_error.h"

#include <random>

namespace mg {
namespace {

const std::string kHead = "[Profile]\nVersion=1\n[Match]\nDriver=toy\n";

Profile versionOne() {
    const char* root = std::getenv("MEDIAGRAPH_SOURCE_DIR");
    return parseProfile(
        readProfileBytes(std::string(root != nullptr ? root : ".") + "/tests/unit/profile/version-1.conf"));
}

TEST(Profile, VersionOneKeepsItsMeaning) {
    const Profile profile = versionOne();
    EXPECT_EQ(profile.description, "Kiosk \"front\" A");
    EXPECT_EQ(
        profile.match,
        (ProfileMatch{
            {"platform-*", "usb-1"}, {"toy"}, {"Toy Board #2"}, {"A?7"}, {"platform:toy"}, {"imx219"}}));
    const std::vector<EntityAlias> aliases{
        {.alias = "left", .name = "imx219 10-0010", .type = "subdevice", .feeds = PadName{"mux", 0}},
        {.alias = "left lens", .name = "dw9714", .attachedTo = "left"},
        {.alias = "dma", .name = "out", .fedBy = PadName{"mux", 2}}};
    EXPECT_EQ(profile.aliases, aliases);

    const ProfileSettings& settings = profile.settings;
    std::vector<std::uint8_t> edid{0, 255, 255, 255, 255, 255, 255, 0};
    edid.resize(128);
    edid.back() = 6;
    const DvTimings timings{{1920, 1080}, true, 74250000, {88, 44, 148}, {2, 5, 15}, {2, 5, 16}, 3, 1, 0x9a,
                            {16, 9},      5,    1};
    const std::vector<DigitalVideoSetting> digitalVideo{
        {.entity = "hdmi", .pad = 1, .edid = edid, .timings = timings},
        {.entity = "sdi", .edid = std::vector<std::uint8_t>(), .detect = true}};
    EXPECT_EQ(settings.digitalVideo, digitalVideo);
    EXPECT_EQ(settings.mergingPads, (std::vector{PadName{"mux", 0}}));
    EXPECT_TRUE(settings.changes.reset);
    EXPECT_EQ(settings.changes.links,
              (std::vector<LinkChange>{{"left", 0, "mux", 0, true}, {"mux", 2, "dma", 0, false}}));
    EXPECT_EQ(settings.changes.routes, (std::vector{RouteChange{"mux", {Route{0, 0, 2, 1}}}}));
    const PadChange format{.entity = "left",
                           .code = BusCode{0x3014},
                           .size = Size{640, 480},
                           .crop = Rect{2, 4, {320, 240}},
                           .interval = Fraction{1, 30}};
    EXPECT_EQ(settings.changes.formats, std::vector{format});
    const ConfigureSetting config{{"dma", Size{320, 240}, parsePixelFormat("YUYV"), Fraction{100, 2997}},
                                  "left"};
    EXPECT_EQ(settings.configs, std::vector{config});
    const NodeSetting node{{"dma", Size{64, 48}, parsePixelFormat("NM12"), Fraction{1001, 30000}},
                           Field::None,
                           8,
                           1,
                           1,
                           1,
                           {64, 32}};
    EXPECT_EQ(settings.nodes, std::vector{node});
    const EntityControls controls{
        "left",
        {{"exposure", "200"}, {"white_balance_automatic", "off"}, {"0x00980900", "1,2,3"}, {"label", ""}}};
    EXPECT_EQ(settings.controls, std::vector{controls});
}

TEST(Profile, WhatIsPrintedReadsBackTheSame) {
    EXPECT_EQ(parseProfile(printProfile(versionOne())), versionOne());
}

TEST(Profile, AnInputSectionHasAnInputOrAStandardOrBoth) {
    const Profile profile = parseProfile(kHead + "[Input]\nEntity=a\nInput=S-Video 1\nStandard=pal b/g\n"
                                                 "[Input]\nEntity=b\nInput=0\n"
                                                 "[Input]\nEntity=c\nStandard=NTSC-M, PAL-M\n");
    const std::vector<InputSetting> inputs{
        {"a", "S-Video 1", StandardId{0x7}}, {"b", "0"}, {"c", std::nullopt, StandardId{0x1100}}};
    EXPECT_EQ(profile.settings.inputs, inputs);
    EXPECT_EQ(parseProfile(printProfile(profile)), profile);
}

TEST(Profile, ANewerVersionIsRefusedBeforeAnyOtherFault) {
    EXPECT_THAT([] { parseProfile("what is this\n[Future]\nA=1\n[Profile]\nVersion=2\n"); },
                failsWith(EOPNOTSUPP, "line 5: format version 2 needs a newer mediagraph"));
    EXPECT_THAT([] { parseProfile("[Profile]\nVersion=99999999999999999999\n"); }, failsWith(EOPNOTSUPP));
}

TEST(Profile, AFaultHasItsLineAndCause) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"Drivr=x", "line 5: [Match] has no key `Drivr`; did you mean Driver?"},
        {"Serial=", "line 5: Serial= has no value"},
        {"\r\n\r\n[Contrls]", "line 7: there is no section [Contrls]; did you mean Controls?"},
        {"[Node", "line 5: `[Node` is no section heading"},
        {"Model: x", "line 5: expected Key=value"},
        {"[Node]\nSize=1x1", "line 5: [Node] needs Entity="},
        {"[Node]\nEntiti=a", "line 6: [Node] has no key `Entiti`; did you mean Entity?"},
        {"[Node]\nEntity=a\nSize=1x1\nSize=2x2", "line 8: Size=: line 7 has given it another value"},
        {"[Node]\nEntity=a\nSize=0x1", "line 7: Size=: neither"},
        {"[Node]\nEntity=a\nFps=29,97", "line 7: Fps=: write `29,97` with a decimal point"},
        {"[Node]\nEntity=a\nFps=30/0", "no possible frame rate"},
        {"[Pipeline]\nReset=maybe", "line 6: Reset=: expected yes or no"},
        {"[Pipeline]\nLink=a:0 \\\n -> b:0 []", "line 6: Link=: column 12: an empty []"},
        {"[Controls]\nEntity=a\ngain=1\nGain=2", "line 8: gain= is given twice"},
        {"[Input]\nEntity=a", "line 5: [Input] needs Input= or Standard="},
        {"[Input]\nEntity=a\nStandard=PAL-X", "line 7: Standard=: \"PAL-X\" is no TV standard"},
        {"[DigitalVideo]\nEntity=a\nEdid=00ff", "line 5: [DigitalVideo] has an EDID of 2 bytes"},
        {"[DigitalVideo]\nEntity=a\nTimings=1280x720p60", "line 7: Timings=: expected pixelclock:"},
        {"[Entity]\nAlias=a\nName=b\n[Entity]\nAlias=A\nName=c", "line 8: [Entity] repeats the alias"},
    };
    for (const auto& each : cases)
        EXPECT_THAT([&] { parseProfile(kHead + each.first); }, failsWith(EINVAL, each.second)) << each.first;
    EXPECT_THAT([] { parseProfile("[Match]\nId=*"); }, failsWith(EINVAL, "Version=1"));
    EXPECT_THAT([] { parseProfile("[Profile]\nVersion=1\n[Match]"); }, failsWith(EINVAL, "Id=*"));
}

TEST(Profile, TheSizeLimitIsExact) {
    std::string text = kHead;
    text.resize(kMaxProfileBytes, '#');
    EXPECT_EQ(parseProfile(text), parseProfile(kHead));
    EXPECT_THAT([&] { parseProfile(text + "#"); }, failsWith(EFBIG, "256 KiB"));
}

TEST(Profile, OtherEncodingsReadAsUtf8Does) {
    const Profile clean = parseProfile(kHead + "Model=Caf\u00e9 \U0001F4F7");
    const std::u16string wide =
        u"\ufeff[Profile]\r\nVersion=1\r\n[Match]\r\nDriver=toy\r\nModel=Caf\u00e9 \U0001F4F7";
    for (const bool bigEndian : {false, true}) {
        std::string bytes;
        for (const char16_t unit : wide) {
            bytes += static_cast<char>(bigEndian ? unit >> 8U : unit);
            bytes += static_cast<char>(bigEndian ? unit : unit >> 8U);
        }
        EXPECT_EQ(parseProfile(bytes), clean);
        EXPECT_EQ(parseProfile(bytes.substr(2)), clean);
    }
    EXPECT_EQ(parseProfile(kHead + "Model=\x93\x43\x61\x66\xe9\x94").match.models.at(0), "Caf\u00e9");
}

TEST(Profile, ACommentDoesNotBeginInsideAName) {
    const Profile profile = parseProfile(kHead + "Model=Bob's cam # it's new\nModel=a#b\nModel='a # b' #c\n"
                                                 "[Pipeline]\nLink=\"x ; y\":0 -> 'z # w':0 [1] ; \"old\"");
    EXPECT_THAT(profile.match.models, testing::ElementsAre("Bob's cam", "a#b", "a # b"));
    EXPECT_EQ(profile.settings.changes.links.at(0), (LinkChange{"x ; y", 0, "z # w", 0, true}));
}

class Typist {
public:
    explicit Typist(unsigned seed) : random_(seed), newline_(pick({"\n", "\r\n", "\r"})) {}

    std::string retype(const Ini& ini) {
        std::string text = pick({"", "\ufeff"});
        for (const IniSection& section : ini.sections) {
            text += gap() + "[" + gap() + anyCase(section.name) + gap() + "]" + ending();
            for (const IniEntry& entry : section.entries)
                text += gap() + anyCase(entry.key) + gap() + "=" + gap() + value(entry.value) + ending();
        }
        return text;
    }

private:
    std::string pick(std::vector<std::string> choices) { return choices[random_() % choices.size()]; }
    std::string gap() { return pick({"", "", " ", "\t", "\u00a0 "}); }
    std::string ending() {
        return gap() + pick({"", " # why", "\t;it's \"old\""}) + newline_ +
               pick({"", newline_, " # a=b" + newline_});
    }
    std::string anyCase(std::string text) {
        for (char& letter : text)
            letter = static_cast<char>(random_() % 2 == 0 ? std::toupper(letter) : std::tolower(letter));
        return text;
    }
    std::string value(const std::string& plain) {
        std::string written = iniValue(plain);
        const std::size_t space = written.rfind(' ');
        if (written != plain || plain.find('#') != std::string::npos)
            return written;
        return pick({plain, "'" + plain + "'", "\"" + plain + "\"", "\u201c" + plain + "\u201d",
                     space == std::string::npos
                         ? plain
                         : plain.substr(0, space) + " \\" + newline_ + gap() + plain.substr(space)});
    }

    std::mt19937 random_;
    std::string newline_;
};

TEST(ProfileProperty, HoweverItIsTypedItReadsTheSame) {
    const Profile clean = versionOne();
    const Ini ini = parseIni(printProfile(clean));
    for (unsigned seed = 0; seed < 200; ++seed) {
        const std::string text = Typist(seed).retype(ini);
        ASSERT_EQ(printProfile(parseProfile(text)), printProfile(clean)) << "seed " << seed << "\n" << text;
    }
}

TEST(ProfileProperty, AnyValueCanBeWritten) {
    const std::vector<std::string> pieces{"a",
                                          " ",
                                          "\"",
                                          "'",
                                          "\\",
                                          "#",
                                          ";",
                                          "\n",
                                          "\r",
                                          "x41",
                                          "\u00a0",
                                          "\u201c",
                                          "\xff",
                                          "=",
                                          "[",
                                          "1",
                                          std::string(1, 0)};
    for (unsigned seed = 0; seed < 3000; ++seed) {
        std::mt19937 random(seed);
        std::string value;
        for (auto count = random() % 7; count > 0; --count)
            value += pieces[random() % pieces.size()];
        const Ini ini = parseIni("[s]\nk=" + iniValue(value) + "\nnext=1");
        ASSERT_EQ(ini.sections.at(0).entries.size(), 2U) << "seed " << seed;
        ASSERT_EQ(ini.sections[0].entries[0].value, value) << "seed " << seed;
    }
}

} // namespace
} // namespace mg
