// Memory-to-memory contexts.
#include "tests/unit/virtual/rig.h"

#include <algorithm>

namespace mg {
namespace {

struct CodecContext {
    CodecContext(Rig& rig, const std::string& name)
        : in(rig.open(name + "-source")), out{rig.loop, in.node, must(rig.entity(name + "-sink").queue)} {
        in.node->subscribe(EventType::EndOfStream, 0);
        in.node->subscribe(EventType::SourceChange, 0);
        in.node->setFormat(in.info, {.size = {32, 32}, .planes = {{0, 8 + 32 * 32}}});
        in.allocate(2);
    }

    /// A coded square in which every pixel is 0x5a ^ 1.
    void writeFrame(std::uint32_t index, std::uint8_t side) const {
        const Mapping frame = in.map(index);
        std::ranges::fill(frame.bytes(), 1);
        std::ranges::copy(std::array<std::uint8_t, 8>{side, 0, 0, 0, side}, frame.bytes().begin());
    }

    TestQueue in;
    TestQueue out;
};

TEST(VirtualCodec, RunsOnceBothQueuesAreOnAndDrainsWithALastBuffer) {
    Rig rig("builtin-codec");
    const CodecContext encoder(rig, "encoder");
    EXPECT_EQ(rig.open("encoder-source").node->format(encoder.in.info).size, (Size{640, 480}));
    encoder.in.map(0).bytes()[0] = 1;
    encoder.in.node->queue(encoder.in.info, 0, {.timestamp = 5000}, {}, nullptr);
    encoder.in.on();
    while (rig.loop.runOnce({})) {
    }
    EXPECT_FALSE(encoder.in.node->dequeue(encoder.in.info));

    encoder.out.start(2);
    encoder.in.node->command(CodecCommand::Stop);
    EXPECT_ERRNO(encoder.in.node->command(CodecCommand::Stop), EBUSY);
    const FrameInfo last = encoder.out.next();
    EXPECT_EQ(last.flags, kBufferFlagLast);
    EXPECT_EQ(last.timestamp, 5000U);
    EXPECT_EQ(encoder.out.bytes(0)[8], 0x5b);
    EXPECT_EQ(must(encoder.in.node->dequeueEvent()).type, EventType::EndOfStream);

    encoder.in.node->command(CodecCommand::Start);
    encoder.in.node->command(CodecCommand::Stop);
    EXPECT_EQ(encoder.out.next().bytesUsed[0], 0U);
}

TEST(VirtualCodec, ANewSizeEndsTheCaptureQueueUntilItIsRestarted) {
    Rig rig("builtin-codec");
    const CodecContext decoder(rig, "decoder");
    decoder.writeFrame(0, 16);
    decoder.in.queue(0);
    decoder.in.on();
    decoder.out.start();
    EXPECT_EQ(decoder.out.next().flags, kBufferFlagLast);
    EXPECT_EQ(must(decoder.in.node->dequeueEvent()).type, EventType::SourceChange);
    decoder.out.off();
    decoder.out.start(2);
    decoder.out.next();
    EXPECT_EQ(decoder.out.bytes(0), std::vector<std::uint8_t>(256, 0x5b));

    decoder.writeFrame(1, 200);
    decoder.in.queue(1);
    EXPECT_EQ(decoder.out.next().flags, kBufferFlagError);
}

TEST(VirtualCodec, AStatelessDecoderNeedsARequestWithItsControl) {
    Rig rig("builtin-codec");
    const CodecContext decoder(rig, "stateless");
    decoder.writeFrame(0, 32);
    EXPECT_ERRNO(decoder.in.queue(0), EBADR);
    const auto request = rig.device->allocateRequest();
    decoder.in.queue(0, request.get());
    EXPECT_ERRNO(request->queue(), ENOENT);
    setBytes(*decoder.in.node, "frame_parameters", {6, 0, 0, 0, 0, 0, 0, 0}, request.get());
    request->queue();
    decoder.in.on();
    decoder.out.start();
    decoder.out.next();
    EXPECT_TRUE(request->completed());
    EXPECT_EQ(decoder.out.bytes(0), std::vector<std::uint8_t>(1024, 7));
}

TEST(VirtualCodec, ImportsACaptureBufferThatItCanOnlyRead) {
    Rig camera;
    const TestQueue capture = camera.open("Capture");
    capture.start();
    capture.next();
    const UniqueFd frame = capture.node->exportPlane(capture.info, 0, 0);

    Rig rig("builtin-codec");
    const CodecContext encoder(rig, "encoder");
    encoder.out.node->requestBuffers(encoder.out.info, Memory::Imported, 1);
    EXPECT_ERRNO(encoder.out.node->queue(encoder.out.info, 0, {}, {&frame, 1}, nullptr), EINVAL);
    encoder.in.node->requestBuffers(encoder.in.info, Memory::Imported, 1);
    encoder.in.node->queue(encoder.in.info, 0, {}, {&frame, 1}, nullptr);
    encoder.in.on();
    encoder.out.start();
    encoder.out.next();
    EXPECT_EQ(encoder.out.bytes(0)[8], capture.bytes(0)[0] ^ 0x5a);
}

} // namespace
} // namespace mg
