// The I2C bus with the board's source on it, and the timer that sends the source's frames.
#include "soc.h"

#include <linux/debugfs.h>
#include <linux/hrtimer.h>
#include <linux/i2c.h>
#include <linux/sizes.h>

static const struct source* source;
static struct board* board;
static u8 registers[SZ_64K];
static u16 cursor;
static struct hrtimer timer;
static u64 interval_ns;
static struct dentry* directory;

static enum hrtimer_restart send_frame(struct hrtimer* expired) {
    board->frame(board);
    hrtimer_forward_now(expired, READ_ONCE(interval_ns));
    return HRTIMER_RESTART;
}

static void follow_registers(void) {
    u64 wanted = source->frame_interval_ns(registers);
    bool running = interval_ns;
    if (!wanted)
        hrtimer_cancel(&timer);
    WRITE_ONCE(interval_ns, wanted);
    if (wanted && !running)
        hrtimer_start(&timer, wanted, HRTIMER_MODE_REL);
}

static void store(u16 address, u8 value) {
    bool clears = source->clears_on_write && source->clears_on_write(address);
    registers[address] = clears ? registers[address] & ~value : value;
}

/// A write starts with a register's address. Each byte that is then read or written advances it.
static int transfer(struct i2c_adapter* adapter, struct i2c_msg* messages, int count) {
    for (struct i2c_msg* message = messages; message < messages + count; ++message) {
        if (message->addr != source->address)
            return -ENXIO;
        if (message->flags & I2C_M_RD) {
            for (unsigned i = 0; i < message->len; ++i)
                message->buf[i] = registers[cursor++];
        } else if (message->len >= 2) {
            cursor = message->buf[0] << 8 | message->buf[1];
            for (unsigned i = 2; i < message->len; ++i)
                store(cursor++, message->buf[i]);
        }
    }
    follow_registers();
    return count;
}

static u32 functionality(struct i2c_adapter* adapter) {
    return I2C_FUNC_I2C | I2C_FUNC_SMBUS_BYTE_DATA;
}

static const struct i2c_algorithm algorithm = {.xfer = transfer, .functionality = functionality};
static struct i2c_adapter adapter = {
    .owner = THIS_MODULE, .name = KBUILD_MODNAME, .nr = SOURCE_BUS, .algo = &algorithm};

/// Takes "WIDTHxHEIGHT".
static ssize_t write_signal(struct file* file, const char __user* data, size_t size, loff_t* offset) {
    char text[16] = "";
    unsigned width, height;
    if (size >= sizeof(text) || copy_from_user(text, data, size) ||
        sscanf(text, "%ux%u", &width, &height) != 2)
        return -EINVAL;
    i2c_lock_bus(&adapter, I2C_LOCK_SEGMENT);
    source->change_signal(registers, width, height);
    i2c_unlock_bus(&adapter, I2C_LOCK_SEGMENT);
    return size;
}
static const struct file_operations signal_ops = {.owner = THIS_MODULE, .write = write_signal};

int source_add(const struct source* chip, const struct software_node* node, struct board* receiver) {
    struct i2c_board_info info = {
        .addr = chip->address, .swnode = node, .platform_data = chip->platform_data};
    int error;

    source = chip;
    board = receiver;
    source->reset(registers);
    hrtimer_init(&timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
    timer.function = send_frame;

    error = i2c_add_numbered_adapter(&adapter);
    if (error)
        return error;
    strscpy(info.type, source->driver);
    error = PTR_ERR_OR_ZERO(i2c_new_client_device(&adapter, &info));
    if (error) {
        i2c_del_adapter(&adapter);
        return error;
    }
    directory = debugfs_create_dir(KBUILD_MODNAME, NULL);
    debugfs_create_u64("frame_interval_ns", 0444, directory, &interval_ns);
    if (source->change_signal)
        debugfs_create_file("signal", 0200, directory, NULL, &signal_ops);
    return 0;
}

void source_remove(void) {
    debugfs_remove(directory);
    i2c_del_adapter(&adapter);
    hrtimer_cancel(&timer);
}
