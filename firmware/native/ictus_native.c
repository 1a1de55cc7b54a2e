/* The module `ictus_native`: the detector, the intake and the link's framing. It is always loaded.
 * firmware/ictus_native.pyi names the arguments, and module.h has the checks on them. Only call,
 * intake_new, crc32 and a raised error allocate. */
#include "arithmetic/fixed.h"
#include "device/ads1299.h"
#include "device/intake.h"
#include "device/link.h"
#include "module.h"
#include "pipeline/pipeline.h"
#include "py/stream.h"

#ifdef ICTUS_ARMV6M
#include "rp2040.h"
#endif

static ictus_queue *queue_of(mp_obj_t object, int *capacity) {
    mp_buffer_info_t buffer;
    open_buffer(object, &buffer, MP_BUFFER_RW, 0);
    *capacity = ictus_queue_capacity(buffer.buf, buffer.len);
    require(*capacity > 0);
    return buffer.buf;
}

static ictus_intake *intake_of(mp_obj_t object) {
    ictus_intake *intake = (void *)span(object, MP_BUFFER_RW, 0, sizeof *intake);
    require(is_aligned(intake, 4) && within(intake->wiring.channels, 1, ICTUS_MAX_CHANNELS));
    return intake;
}

/* Loads the module that has the kernels one by one, which a running wearable never needs. */
FUNCTION(call) {
    mp_obj_t check =
        mp_import_name(MP_QSTR_ictus_native_check, mp_const_none, MP_OBJ_NEW_SMALL_INT(0));
    return mp_call_function_n_kw(mp_import_from(check, MP_QSTR_call), 4, 0, args);
}

FUNCTION(crc32) {
    mp_buffer_info_t bytes;
    open_buffer(args[0], &bytes, MP_BUFFER_READ, 0);
    return mp_obj_new_int_from_uint(ictus_crc32(bytes.buf, bytes.len));
}

static mp_obj_t combine(const mp_obj_t *args, uint8_t kept_bits) {
    int length = as_count(args[4]);
    uint8_t *to = span(args[0], MP_BUFFER_WRITE, as_count(args[1]), length);
    const uint8_t *from = span(args[2], MP_BUFFER_READ, as_count(args[3]), length);
    for (int i = 0; i < length; i++) {
        to[i] = (to[i] & kept_bits) ^ from[i];
    }
    return MP_OBJ_NEW_SMALL_INT(length);
}

FUNCTION(copy) {
    return combine(args, 0);
}

FUNCTION(xor) {
    return combine(args, 0xFF);
}

FUNCTION(pipeline_size) {
    return MP_OBJ_NEW_SMALL_INT(ictus_pipeline_size(as_count(args[0])));
}

FUNCTION(pipeline_bytes) {
    return MP_OBJ_NEW_SMALL_INT(ictus_pipeline_size(as_count(args[1])));
}

FUNCTION(pipeline_init) {
    mp_buffer_info_t state, model;
    open_buffer(args[0], &state, MP_BUFFER_RW, 0);
    open_buffer(args[1], &model, MP_BUFFER_READ, 0);
    return MP_OBJ_NEW_SMALL_INT(ictus_pipeline_init(state.buf, state.len, model.buf, model.len,
                                                    as_count(args[2]), as_count(args[3])));
}

FUNCTION(pipeline_run) {
    mp_buffer_info_t state;
    open_buffer(args[0], &state, MP_BUFFER_RW, 0);
    int channels = ictus_pipeline_channels(state.buf, state.len), rows = as_count(args[2]);
    void *window = span(args[3], MP_BUFFER_WRITE, 0, sizeof(ictus_window));
    require(channels && rows <= ICTUS_HOP_INPUT && is_aligned(window, 4));
    const int32_t *counts = samples(args[1], MP_BUFFER_READ, rows * channels);
    return MP_OBJ_NEW_SMALL_INT(ictus_pipeline_run(state.buf, counts, rows, window, NULL));
}

FUNCTION(pack) {
    int count = as_count(args[1]);
    ictus_pack(samples(args[0], MP_BUFFER_READ, count), count,
               span(args[2], MP_BUFFER_WRITE, as_count(args[3]), 3 * count));
    return MP_OBJ_NEW_SMALL_INT(3 * count);
}

FUNCTION(unpack) {
    int count = as_count(args[2]);
    ictus_unpack(span(args[0], MP_BUFFER_READ, as_count(args[1]), 3 * count), count,
                 samples(args[3], MP_BUFFER_WRITE, count));
    return mp_const_none;
}

FUNCTION(frame_put) {
    int capacity, length = as_count(args[2]);
    ictus_queue *queue = queue_of(args[0], &capacity);
    return mp_obj_new_bool(
        ictus_frame_put(queue, capacity, span(args[1], MP_BUFFER_READ, 0, length), length));
}

FUNCTION(frame_take) {
    int capacity;
    return MP_OBJ_NEW_SMALL_INT(ictus_frame_take(
        queue_of(args[0], &capacity), span(args[1], MP_BUFFER_WRITE, 0, ICTUS_MAX_FRAME)));
}

FUNCTION(queue_drop) {
    int capacity, count = as_count(args[1]);
    ictus_queue *queue = queue_of(args[0], &capacity);
    require(count <= queue->used);
    ictus_queue_drop(queue, count);
    return mp_const_none;
}

/* A console blocks until it has the whole count, so it is polled before each byte. A stream that
 * cannot be polled must be non-blocking. */
static int transfer(mp_obj_t stream, uint8_t *bytes, int most, bool writing) {
    const mp_stream_p_t *protocol = mp_get_stream_raise(
        stream, MP_STREAM_OP_IOCTL | (writing ? MP_STREAM_OP_WRITE : MP_STREAM_OP_READ));
    mp_uint_t event = writing ? MP_STREAM_POLL_WR : MP_STREAM_POLL_RD;
    int moved = 0, error;
    while (moved < most) {
        mp_uint_t ready = protocol->ioctl(stream, MP_STREAM_POLL, event, &error);
        mp_uint_t count = ready == MP_STREAM_ERROR ? (mp_uint_t)(most - moved) : !!(ready & event);
        if (count) {
            count = writing ? protocol->write(stream, bytes + moved, count, &error)
                            : protocol->read(stream, bytes + moved, count, &error);
        }
        if (count == 0 || count == MP_STREAM_ERROR) {
            break;
        }
        moved += (int)count;
    }
    return moved;
}

FUNCTION(receive) {
    int capacity;
    ictus_queue *queue = queue_of(args[1], &capacity);
    int moved = transfer(args[0], queue->bytes + queue->used, capacity - queue->used, false);
    queue->used = (uint16_t)(queue->used + moved);
    return MP_OBJ_NEW_SMALL_INT(queue->used);
}

FUNCTION(send) {
    int capacity;
    ictus_queue *queue = queue_of(args[1], &capacity);
    int moved = transfer(args[0], queue->bytes, min32(queue->used, as_count(args[2])), true);
    if (moved) {
        ictus_queue_drop(queue, moved);
    }
    return MP_OBJ_NEW_SMALL_INT(moved);
}

FUNCTION(intake_new) {
    const void *wiring = span(args[0], MP_BUFFER_READ, 0, sizeof(ictus_wiring));
    ictus_intake *intake = m_malloc(sizeof *intake);
    if (!intake) {
        nlr_raise(mp_load_global(MP_QSTR_MemoryError)); /* Here m_malloc does not raise. */
    }
    require(ictus_intake_init(intake, wiring) == ICTUS_OK);
    return mp_obj_new_bytearray_by_ref(sizeof *intake, intake);
}

FUNCTION(intake_push) {
    const int32_t *from = samples(args[1], MP_BUFFER_READ, ICTUS_MAX_CHANNELS);
    int32_t *to = ictus_intake_add(intake_of(args[0]), (uint32_t)as_count(args[2]),
                                   (uint32_t)MP_OBJ_SMALL_INT_VALUE(args[3]));
    for (int i = 0; to && i < ICTUS_MAX_CHANNELS; i++) {
        to[i] = from[i];
    }
    return mp_const_none;
}

/* A callable whose type has been looked up already, which is half the cost of a call. */
typedef struct {
    mp_obj_t self;
    mp_call_fun_t function;
} callable;

/* What the ADS1299's interrupt handler works with. A native module's variables cannot be static. */
struct {
    callable select, read, ticks_us;
    mp_obj_t frame;
    ictus_intake *intake;
    const ictus_ads1299 *chip;
    mp_buffer_info_t bytes;
    volatile uint32_t *spi; /* An RP2040's registers, if those stand in for the three callables. */
    uint32_t select_bit;
} ictus_sampler;

NOT_INLINED static void look_up(callable *found, mp_obj_t object) {
    const mp_obj_type_t *type = mp_obj_get_type(object);
    require(MP_OBJ_TYPE_HAS_SLOT(type, call));
    found->self = object;
    found->function = MP_OBJ_TYPE_GET_SLOT(type, call);
}

ICTUS_INLINE mp_obj_t invoke(const callable *target, size_t count, const mp_obj_t *arguments) {
    return target->function(target->self, count, 0, arguments);
}

FUNCTION(ads1299_attach) {
    ictus_sampler.intake = NULL; /* An argument that is refused leaves nothing half attached. */
    ictus_sampler.frame = args[2];
    const ictus_ads1299 *chip = (void *)span(args[5], MP_BUFFER_READ, 0, sizeof *chip);
    require(within(chip->inputs, 1, ICTUS_MAX_CHANNELS));
    open_buffer(args[2], &ictus_sampler.bytes, MP_BUFFER_RW, 3 + 3u * chip->inputs);
    ictus_sampler.chip = chip;
#ifdef ICTUS_ARMV6M
    ictus_sampler.spi = NULL;
    if (mp_obj_is_small_int(args[0])) {
        int pin = as_count(args[0]), number = as_count(args[1]);
        require(pin < 30 && number < 2);
        ictus_sampler.spi = SPI_BLOCK(number);
        ictus_sampler.select_bit = 1u << pin;
    } else
#endif
    {
        look_up(&ictus_sampler.select, args[0]);
        look_up(&ictus_sampler.read, args[1]);
        look_up(&ictus_sampler.ticks_us, args[3]);
    }
    ictus_sampler.intake = intake_of(args[4]);
    return mp_const_none;
}

ICTUS_INLINE void wait_turns(int turns) {
    for (; turns; turns--) {
        BARRIER();
    }
}

/* The whole interrupt handler, since in bytecode it would cost more than the detector does. */
FUNCTION(ads1299_sample) {
    ictus_intake *intake = ictus_sampler.intake;
    const ictus_ads1299 *chip = ictus_sampler.chip;
    mp_obj_t level = mp_const_false; /* A pin takes True and False sooner than numbers. */
    (void)args;
    if (!intake) {
        require(false);
    }
#ifdef ICTUS_ARMV6M
    if (ictus_sampler.spi) {
        PINS[PINS_CLEAR] = ictus_sampler.select_bit;
        rp2040_spi_read(ictus_sampler.spi, ictus_sampler.bytes.buf, ictus_sampler.bytes.len);
        ictus_ads1299_push(intake, chip, ictus_sampler.bytes.buf, MICROSECONDS);
        wait_turns(chip->hold);
        PINS[PINS_SET] = ictus_sampler.select_bit;
        return mp_const_none;
    }
#endif
    invoke(&ictus_sampler.select, 1, &level);
    invoke(&ictus_sampler.read, 1, &ictus_sampler.frame);
    mp_obj_t tick = invoke(&ictus_sampler.ticks_us, 0, NULL);
    ictus_ads1299_push(intake, chip, ictus_sampler.bytes.buf,
                       (uint32_t)MP_OBJ_SMALL_INT_VALUE(tick));
    wait_turns(chip->hold);
    level = mp_const_true;
    return invoke(&ictus_sampler.select, 1, &level);
}

FUNCTION(doze) {
#ifdef ICTUS_ARMV6M
    return mp_obj_new_bool(rp2040_doze((uint32_t)as_count(args[0]), as_count(args[1]) & 31));
#else
    (void)args;
    return mp_const_false;
#endif
}

FUNCTION(intake_pull) {
    ictus_intake *intake = intake_of(args[0]);
    int most = as_count(args[2]);
    int32_t *rows = samples(args[1], MP_BUFFER_WRITE, most * intake->wiring.channels);
    return MP_OBJ_NEW_SMALL_INT(ictus_intake_pull(intake, rows, most));
}

FUNCTION(intake_bridge) {
    ictus_intake_bridge(intake_of(args[0]), mp_obj_is_true(args[1]));
    return mp_const_none;
}

/* clang-format off */
#define FUNCTIONS(entry) \
    entry(MP_QSTR_call, call, 4) \
    entry(MP_QSTR_crc32, crc32, 1) \
    entry(MP_QSTR_copy, copy, 5) \
    entry(MP_QSTR_xor, xor, 5) \
    entry(MP_QSTR_pipeline_size, pipeline_size, 1) \
    entry(MP_QSTR_pipeline_bytes, pipeline_bytes, 2) \
    entry(MP_QSTR_pipeline_init, pipeline_init, 4) \
    entry(MP_QSTR_pipeline_run, pipeline_run, 4) \
    entry(MP_QSTR_pack, pack, 4) \
    entry(MP_QSTR_unpack, unpack, 4) \
    entry(MP_QSTR_frame_put, frame_put, 3) \
    entry(MP_QSTR_frame_take, frame_take, 2) \
    entry(MP_QSTR_queue_drop, queue_drop, 2) \
    entry(MP_QSTR_receive, receive, 2) \
    entry(MP_QSTR_send, send, 3) \
    entry(MP_QSTR_intake_new, intake_new, 1) \
    entry(MP_QSTR_intake_push, intake_push, 4) \
    entry(MP_QSTR_ads1299_attach, ads1299_attach, 6) \
    entry(MP_QSTR_ads1299_sample, ads1299_sample, 1) \
    entry(MP_QSTR_doze, doze, 2) \
    entry(MP_QSTR_intake_pull, intake_pull, 3) \
    entry(MP_QSTR_intake_bridge, intake_bridge, 2)
/* clang-format on */
MODULE(FUNCTIONS)
