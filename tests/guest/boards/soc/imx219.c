// Sony's IMX219 sensor on two lanes. The registers are those of drivers/media/i2c/imx219.c.
#include "soc.h"

#include <linux/unaligned.h>

enum { CHIP_ID = 0x0000, MODE_SELECT = 0x0100, FRAME_LENGTH = 0x0160, LINE_LENGTH = 0x0162 };
enum { PIXEL_RATE = 182400000 };

static void reset(u8* registers) {
    put_unaligned_be16(0x0219, registers + CHIP_ID);
}

static u64 frame_interval_ns(const u8* registers) {
    u64 lines = get_unaligned_be16(registers + FRAME_LENGTH);
    u64 pixels = lines * get_unaligned_be16(registers + LINE_LENGTH);
    return registers[MODE_SELECT] ? pixels * NSEC_PER_SEC / PIXEL_RATE : 0;
}

const struct source imx219_source = {
    .driver = "imx219", .address = 0x10, .reset = reset, .frame_interval_ns = frame_interval_ns};
