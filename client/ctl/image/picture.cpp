#include "client/ctl/image/picture.h"

#include "client/ctl/image/jpeg.h"
#include "client/ctl/image/layouts.h"
#include "common/base/error.h"

#include <algorithm>

namespace mg::ctl {
namespace {

struct Rows {
    std::span<const std::uint8_t> bytes;
    std::size_t stride = 0;

    /// Checks that `count` rows of `length` bytes are there, before anything is sized by them.
    void expect(std::size_t count, std::uint64_t length) const {
        const std::uint64_t needed = std::uint64_t{count - 1} * stride + length;
        if (stride < length || bytes.size() < needed)
            fail(EBADMSG, "a plane has {} bytes in rows of {}, too few for {} rows of {}", bytes.size(),
                 stride, count, length);
    }

    const std::uint8_t* operator[](std::size_t row) const { return bytes.data() + row * stride; }
};

std::uint32_t dividedUp(std::uint32_t number, std::uint32_t divisor) {
    return number / divisor + (number % divisor != 0 ? 1 : 0);
}

class Decoder {
public:
    Decoder(const VideoFormat& format, const FramePlanes& planes) : format_(format), planes_(planes) {}

    Picture operator()(const ByteLayout& layout) const {
        Picture picture{.model = layout.yuv ? Picture::Model::Yuv : Picture::Model::Rgb,
                        .subsampling = layout.subsampling,
                        .colorimetry = format_.colorimetry};
        const Size chroma{dividedUp(format_.size.width, layout.subsampling.width),
                          dividedUp(format_.size.height, layout.subsampling.height)};
        for (std::size_t index = 0; index < 3; ++index) {
            const SampleRun run = layout.runs[index];
            const Size size = index == 0 ? format_.size : chroma;
            const Rows rows = colorPlane(layout, run, chroma.height);
            rows.expect(size.height, run.first + std::uint64_t{size.width - 1} * run.step + 1);
            Channel& channel = picture.channels[index] = Channel(size);
            for (std::size_t y = 0; y < size.height; ++y) {
                const std::uint8_t* row = rows[y] + run.first;
                for (std::size_t x = 0; x < size.width; ++x)
                    channel.at(x, y) = row[x * run.step];
            }
        }
        return picture;
    }

    Picture operator()(const WordLayout& layout) const {
        const Rows rows = memoryPlane(0);
        rows.expect(format_.size.height, std::uint64_t{format_.size.width} * 2);
        Picture picture{.model = Picture::Model::Rgb};
        picture.channels.fill(Channel(format_.size));
        const auto widened = [](unsigned word, unsigned bits) {
            const unsigned most = (1U << bits) - 1;
            return static_cast<std::uint8_t>(((word & most) * 255 + most / 2) / most);
        };
        for (std::size_t y = 0; y < format_.size.height; ++y) {
            for (std::size_t x = 0; x < format_.size.width; ++x) {
                const std::uint8_t* pixel = rows[y] + 2 * x;
                const unsigned word =
                    layout.bigEndian ? pixel[0] << 8U | pixel[1] : pixel[1] << 8U | pixel[0];
                picture.channels[0].at(x, y) = widened(word >> (5 + layout.greenBits), 5);
                picture.channels[1].at(x, y) = widened(word >> 5U, layout.greenBits);
                picture.channels[2].at(x, y) = widened(word, 5);
            }
        }
        return picture;
    }

    Picture operator()(const MosaicLayout& layout) const {
        Channel samples = highBits(layout);
        if (layout.order.empty())
            return {.channels = {std::move(samples)}};
        return {.model = Picture::Model::Rgb,
                .channels = {interpolate(samples, layout.order, 'R'), interpolate(samples, layout.order, 'G'),
                             interpolate(samples, layout.order, 'B')}};
    }

private:
    Rows memoryPlane(std::size_t index) const {
        if (index >= planes_.size() || index >= format_.planes.size())
            fail(EBADMSG, "the frame has no plane {}", index);
        return {planes_[index], format_.planes[index].stride};
    }

    /// Colour planes that share a buffer follow each other, with strides in proportion to the first's.
    Rows colorPlane(const ByteLayout& layout, SampleRun run, std::size_t chromaRows) const {
        if (run.plane == 0 || format_.planes.size() > 1)
            return memoryPlane(run.plane);
        const Rows luma = memoryPlane(0);
        const std::size_t stride = luma.stride * run.step / layout.subsampling.width;
        const std::size_t start = luma.stride * format_.size.height + (run.plane - 1U) * stride * chromaRows;
        return {luma.bytes.subspan(std::min(start, luma.bytes.size())), stride};
    }

    Channel highBits(const MosaicLayout& layout) const {
        const std::size_t group = layout.bits == 12 ? 2 : 4;
        const bool wide = layout.bits > 8 && !layout.packed;
        const auto placeOf = [&](std::uint64_t x) {
            return layout.packed ? x / group * (group * layout.bits / 8) + x % group : wide ? 2 * x : x;
        };
        const Rows rows = memoryPlane(0);
        rows.expect(format_.size.height, placeOf(format_.size.width - 1) + (wide ? 2 : 1));
        Channel channel(format_.size);
        for (std::size_t y = 0; y < format_.size.height; ++y) {
            for (std::size_t x = 0; x < format_.size.width; ++x) {
                const std::uint8_t* sample = rows[y] + placeOf(x);
                channel.at(x, y) =
                    wide ? static_cast<std::uint8_t>((sample[1] << 8U | sample[0]) >> (layout.bits - 8))
                         : *sample;
            }
        }
        return channel;
    }

    /// Bilinear: where a pixel lacks the colour, the mean of its neighbours that have it.
    static Channel interpolate(const Channel& mosaic, std::string_view order, char color) {
        const auto has = [&](std::size_t x, std::size_t y) { return order[y % 2 * 2 + x % 2] == color; };
        const auto meanAround = [&](std::size_t x, std::size_t y) {
            unsigned sum = 0;
            unsigned count = 0;
            for (std::size_t row = y > 0 ? y - 1 : 0; row <= y + 1 && row < mosaic.size.height; ++row) {
                for (std::size_t column = x > 0 ? x - 1 : 0; column <= x + 1 && column < mosaic.size.width;
                     ++column) {
                    if (has(column, row)) {
                        sum += mosaic.at(column, row);
                        ++count;
                    }
                }
            }
            return static_cast<std::uint8_t>(count > 0 ? (sum + count / 2) / count : 0);
        };
        Channel channel(mosaic.size);
        for (std::size_t y = 0; y < mosaic.size.height; ++y) {
            for (std::size_t x = 0; x < mosaic.size.width; ++x)
                channel.at(x, y) = has(x, y) ? mosaic.at(x, y) : meanAround(x, y);
        }
        return channel;
    }

    const VideoFormat& format_;
    const FramePlanes& planes_;
};

} // namespace

bool canDecode(PixelFormat format) {
    return pixels::isJpeg(format) || layoutOf(format).has_value();
}

Picture decode(const VideoFormat& format, const FramePlanes& planes) {
    if (pixels::isJpeg(format.pixelFormat) && !planes.empty())
        return decodeJpeg(planes.front(), format.size);
    const auto layout = layoutOf(format.pixelFormat);
    if (!layout || format.size.width == 0 || format.size.height == 0)
        fail(EINVAL, "the frame is no picture in a known format");
    return std::visit(Decoder(format, planes), *layout);
}

} // namespace mg::ctl
