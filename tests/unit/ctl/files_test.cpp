#include "client/ctl/capture/frame_sink.h"
#include "client/ctl/system/device_tree.h"
#include "client/ctl/system/open_nodes.h"
#include "tests/unit/expect_error.h"

#include <fstream>

namespace mg::ctl {
namespace {

namespace fs = std::filesystem;

class Files : public testing::Test {
protected:
    void SetUp() override {
        std::string pattern = testing::TempDir() + "mediagraph-ctl.XXXXXX";
        ASSERT_NE(::mkdtemp(pattern.data()), nullptr);
        folder = pattern;
    }
    void TearDown() override { fs::remove_all(folder); }

    std::string contents(const char* name) const {
        std::ifstream file(folder / name);
        return {std::istreambuf_iterator<char>(file), {}};
    }

    void addProcess(const char* pid, const char* command, const std::vector<const char*>& open) const {
        fs::create_directories(folder / pid / "fd");
        std::ofstream(folder / pid / "comm") << command << '\n';
        for (std::size_t fd = 0; fd < open.size(); ++fd)
            fs::create_symlink(open[fd], folder / pid / "fd" / std::to_string(fd));
    }

    fs::path folder;
};

TEST_F(Files, AFileStaysAsItIsUntilTheFirstPiece) {
    std::ofstream(folder / "old") << "precious contents";
    OutputFile old(folder / "old");
    const OutputFile fresh(folder / "new");
    EXPECT_EQ(contents("old"), "precious contents");
    EXPECT_FALSE(fs::exists(folder / "new"));
    old.write("a");
    old.write("b");
    EXPECT_EQ(contents("old"), "ab");
}

TEST_F(Files, APathThatCannotBeWrittenIsRefusedAtOnce) {
    EXPECT_THAT([&] { OutputFile(folder / "no/such"); }, failsWith(ENOENT, "no/such"));
    EXPECT_THAT([&] { OutputFile{folder}; }, failsWith(EISDIR));
}

TEST_F(Files, NumbersGoBeforeTheEnding) {
    EXPECT_EQ(numberedPath("a.b/shot.png", 12), "a.b/shot-0012.png");
    EXPECT_EQ(numberedPath("a.b/shot", 12345), "a.b/shot-12345");
    EXPECT_EQ(fileEnding("a.b/SHOT.PNG"), "png");
}

TEST_F(Files, ProcessesAreFoundByTheNodesThatTheyHaveOpen) {
    addProcess("1", "init", {"/dev/null"});
    addProcess("20", "player", {"/dev/zero", "/nowhere", "/dev/zero"});
    const NodeUsers found = findNodeUsers(std::vector<std::string>{"/dev/zero", ""}, folder);
    ASSERT_EQ(found.users.size(), 1U);
    EXPECT_EQ(found.users[0].pid, 20U);
    EXPECT_EQ(found.users[0].command, "player");
    EXPECT_THAT(found.users[0].nodes, testing::ElementsAre("/dev/zero"));
    EXPECT_FALSE(found.hidden);
}

TEST_F(Files, AProcWithoutInitHidesProcesses) {
    addProcess("20", "player", {});
    EXPECT_TRUE(findNodeUsers(std::vector<std::string>{"/dev/zero"}, folder).hidden);
}

TEST_F(Files, BothEndsOfASerialLinkAreReadFromTheDeviceTree) {
    using namespace std::string_literals;
    const fs::path tree = folder / "firmware/devicetree/base";
    const auto addEndpoint = [](const fs::path& endpoint,
                                const std::map<std::string, std::string>& properties) {
        fs::create_directories(endpoint);
        for (const auto& [name, cells] : properties)
            std::ofstream(endpoint / name) << cells;
    };
    addEndpoint(tree / "i2c/sensor@10/port/endpoint", {{"phandle", "\0\0\0\7"s},
                                                       {"remote-endpoint", "\0\0\1\2"s},
                                                       {"data-lanes", "\0\0\0\1\0\0\0\2"s},
                                                       {"link-frequencies", "\0\0\0\0\x1b\x2e\x02\0"s}});
    addEndpoint(tree / "csi/port/endpoint",
                {{"phandle", "\0\0\1\2"s}, {"remote-endpoint", "\0\0\0\7"s}, {"data-lanes", "\0\0\0\1"s}});
    const fs::path device = folder / "class/video4linux/v4l-subdev0/device";
    fs::create_directories(device);
    fs::create_symlink(tree / "i2c/sensor@10", device / "of_node");

    const std::vector<SerialLink> links = serialLinksOf("/dev/v4l-subdev0", folder);
    ASSERT_EQ(links.size(), 1U);
    EXPECT_THAT(faultsOf(links[0], 456'000'000),
                testing::ElementsAre(testing::HasSubstr("data-lanes are 2 and the receiver's are 1")));
    EXPECT_THAT(
        faultsOf(links[0], 297'000'000),
        testing::Contains(testing::HasSubstr("its link-frequencies in the device tree are 456000000")));
    EXPECT_THAT(serialLinksOf("/dev/v4l-subdev1", folder), testing::IsEmpty());
}

} // namespace
} // namespace mg::ctl
