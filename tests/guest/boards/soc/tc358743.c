// Toshiba's TC358743 HDMI receiver. Its driver polls for interrupts, once a second.
#include "soc.h"

#include "tc358743/tc358743_regs.h"

#include <linux/unaligned.h>
#include <media/i2c/tc358743.h>

enum { FPS = 60, HORIZONTAL_BLANKING = 160, VERTICAL_BLANKING = 45 };

static void measure(u8* registers, unsigned width, unsigned height) {
    put_unaligned_le16(width, registers + DE_WIDTH_H_LO);
    put_unaligned_le16(height, registers + DE_WIDTH_V_LO);
    put_unaligned_le16(width + HORIZONTAL_BLANKING, registers + H_SIZE_LO);
    put_unaligned_le16(2 * (height + VERTICAL_BLANKING), registers + V_SIZE_LO);
    put_unaligned_le16(DIV_ROUND_CLOSEST(10000, FPS), registers + FV_CNT_LO);
}

static void reset(u8* registers) {
    registers[SYS_STATUS] = MASK_S_DDC5V | MASK_S_TMDS | MASK_S_SYNC | MASK_S_HDMI;
    measure(registers, 640, 480);
}

static void change_signal(u8* registers, unsigned width, unsigned height) {
    measure(registers, width, height);
    registers[MISC_INT] |= MASK_I_SYNC_CHG;
    registers[HDMI_INT0] |= MASK_I_MISC;
    registers[INTSTATUS + 1] |= MASK_HDMI_INT >> 8;
}

static bool clears_on_write(u16 address) {
    return address == MISC_INT || address == INTSTATUS || address == INTSTATUS + 1;
}

static u64 frame_interval_ns(const u8* registers) {
    return registers[CONFCTL] & MASK_VBUFEN ? NSEC_PER_SEC / FPS : 0;
}

// 594 Mbit/s on each lane, so two lanes carry 1280x720 as UYVY and not as RGB.
static struct tc358743_platform_data platform_data = {.refclk_hz = 27000000, .pll_prd = 4, .pll_fbd = 88};

const struct source tc358743_source = {
    .driver = "tc358743",
    .address = 0x0f,
    .platform_data = &platform_data,
    .reset = reset,
    .clears_on_write = clears_on_write,
    .change_signal = change_signal,
    .frame_interval_ns = frame_interval_ns,
};
