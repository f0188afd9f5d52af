// The Raspberry Pi 4: Broadcom's Unicam receiver.
#include "soc.h"

#include "bcm2835-unicam/bcm2835-unicam-regs.h"

static void signal(struct block* unicam, u32 status) {
    REGISTER(unicam, UNICAM_STA) = UNICAM_IS;
    REGISTER(unicam, UNICAM_ISTA) = status;
    interrupt(unicam, 0);
}

static void frame(struct board* board) {
    struct block* unicam = &board->blocks[0];
    if (REGISTER(unicam, UNICAM_CTRL) & UNICAM_CPE) {
        signal(unicam, UNICAM_FSI);
        signal(unicam, UNICAM_FEI);
    }
}

static const struct property_entry properties[] = {PROPERTY_ENTRY_U32("brcm,num-data-lanes", 2), {}};

struct board rpi4_board = {
    .name = "rpi4",
    .blocks = {{.name = "fe801000.csi",
                .driver = "unicam",
                .properties = properties,
                .window = "unicam",
                .sink_port = "port@0"}},
    .frame = frame,
};
