// A board is a chain: a source on I2C, then the blocks of a system on a chip. All registers are memory.
#pragma once

#include <linux/dma-map-ops.h>
#include <linux/platform_device.h>
#include <linux/property.h>

enum { MAX_BLOCKS = 2, MAX_INTERRUPTS = 2 };

/// A platform device, as its device tree node would describe it.
struct block {
    const char* name;
    const char* driver;
    const char* compatible;
    const struct property_entry* properties;
    /// The window that `registers` backs, if the driver asks for several by name.
    const char* window;
    const char* sink_port;
    /// Null for the last block.
    const char* source_port;
    /// Stores a value that the driver writes. Null if all registers are plain memory.
    void (*write)(struct block* block, unsigned offset, u32 value);

    struct platform_device* device;
    u32* registers;
    int first_interrupt;
};

struct board {
    const char* name;
    /// In the order in which a frame passes them.
    struct block blocks[MAX_BLOCKS];
    /// Signals a frame to the drivers. Runs in interrupt context.
    void (*frame)(struct board* board);
};

/// A chip on I2C with 16-bit register addresses.
struct source {
    const char* driver;
    u16 address;
    void* platform_data;
    void (*reset)(u8* registers);
    /// Whether writing a one to this register clears its bit. Null if there is no such register.
    bool (*clears_on_write)(u16 address);
    /// Puts a picture of another size on the chip's input. Null for a sensor.
    void (*change_signal)(u8* registers, unsigned width, unsigned height);
    /// The time between frames that the registers select, or 0 if the chip sends none.
    u64 (*frame_interval_ns)(const u8* registers);
};

extern struct board imx8mp_board, rk3399_board, rpi4_board, v3s_board;
extern const struct source imx219_source, tc358743_source;
extern const struct dma_map_ops soc_dma_ops;

#define REGISTER(block, offset) ((block)->registers[(offset) / sizeof(u32)])

/// Returns when the driver's handler has run.
void interrupt(struct block* block, unsigned line);

/// The source's device is "90-00AA", where AA is its address.
enum { SOURCE_BUS = 90 };
int source_add(const struct source* source, const struct software_node* node, struct board* board);
void source_remove(void);
