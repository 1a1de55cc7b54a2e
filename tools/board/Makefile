# MicroPython for the emulated board. Run by ictus.toolchain.board, which sets MPY_TOP.
include $(MPY_TOP)/py/mkenv.mk
CROSS_COMPILE = arm-none-eabi-
include $(TOP)/py/py.mk

CPU = -mthumb -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard
CFLAGS += $(CPU) -std=gnu99 -Os -DNDEBUG -ffunction-sections -fdata-sections \
	-I. -I$(TOP) -I$(BUILD)

OWN = board.c main.c module.c
SHARED = $(addprefix shared/runtime/,gchelper_generic.c stdout_helpers.c sys_stdio_mphal.c)
SRC_QSTR += $(OWN) $(SHARED)
OBJ = $(PY_CORE_O) $(addprefix $(BUILD)/,$(OWN:.c=.o) $(SHARED:.c=.o))
$(addprefix $(BUILD)/,$(OWN:.c=.o)): CFLAGS += -Wall -Wextra -Wno-unused-parameter -Werror

all: $(BUILD)/micropython.elf

$(BUILD)/micropython.elf: $(OBJ)
	$(CC) $(CPU) -nostartfiles -specs=nano.specs -T board.ld -Wl,--gc-sections -o $@ $^ -lm

include $(TOP)/py/mkrules.mk
