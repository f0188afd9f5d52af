// v4l2-ctl's options for a receiver's EDID.
#include "client/ctl/text/edid.h"

#include "client/ctl/output/output_file.h"
#include "client/ctl/v4l2_ctl/plan.h"
#include "common/base/error.h"

namespace mg::ctl::v4l2 {
namespace {

bool isRawEdid(const Suboptions& given) {
    const std::string format = given.text("format").value_or("hex");
    if (format != "hex" && format != "raw")
        failUsage("an EDID's format is hex or raw, not \"{}\"", format);
    return format == "raw";
}

void planSetEdid(Plan& plan, bool mends) {
    const Suboptions given = plan.suboptions("set-edid", "pad|file|format|type");
    if (given.has("type"))
        failUsage("--set-edid has no built-in EDID for type=; save it with 'v4l2-ctl --show-edid type={}', "
                  "and give file=",
                  given.text("type").value_or(""));
    // The file tells its format by itself.
    isRawEdid(given);
    const std::string path = given.text("file").value_or("-");
    const mediagraph::Bytes read = readEdid(path);
    const mediagraph::Bytes edid = withEdidChecksums(read);
    if (edid != read && !mends)
        fail(EINVAL, "\"{}\" has a wrong checksum; --fix-edid-checksums corrects it", path);
    plan.add("set-edid", Phase::Set, "VIDIOC_S_EDID",
             [=, pad = given.number("pad").value_or(0)](const Node& node) {
                 node.device().setEdid(node.name(), pad, edid);
             });
}

} // namespace

void planEdid(Plan& plan) {
    const bool mends = plan.has("fix-edid-checksums");
    plan.add("clear-edid", Phase::Set, "VIDIOC_S_EDID",
             [pad = plan.suboptions("clear-edid", "pad").number("pad").value_or(0)](const Node& node) {
                 node.device().setEdid(node.name(), pad, {});
             });
    if (plan.has("set-edid"))
        planSetEdid(plan, mends);

    const Suboptions given = plan.suboptions("get-edid", "pad|file|format");
    plan.add("get-edid", Phase::Get, "VIDIOC_G_EDID",
             [=, pad = given.number("pad").value_or(0), raw = isRawEdid(given)](const Node& node) {
                 mediagraph::Bytes edid = node.device().getEdid(node.name(), pad);
                 if (mends)
                     edid = withEdidChecksums(edid);
                 OutputFile file(given.text("file").value_or("-"));
                 if (raw)
                     file.write(edid);
                 else
                     file.write(edidInHex(edid));
                 file.close();
             });
}

} // namespace mg::ctl::v4l2
