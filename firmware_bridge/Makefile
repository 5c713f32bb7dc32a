# make                 the firmware for BOARD, a file in mcu/ports
# make pi              the Pi program, for this machine
# make pi-aarch64      the same for a 64-bit Pi; pi-armhf for a 32-bit one
# make size, make demo the budgets, and the whole path, under QEMU
BUILD ?= build
PYTHON ?= python3
BOARD ?= netduinoplus2
CPU ?= m4f
CHANNELS ?= 8
RING ?= 32
RAM ?= 32K
STACK ?= 3584

CSRC := ../csrc
SHARED := $(wildcard $(CSRC)/stream*.c) $(CSRC)/biquad.c $(CSRC)/envelope.c $(wildcard common/*.c)
HEADERS := $(wildcard $(CSRC)/*.h common/*.h pi/*.h)
WARNINGS := -Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion -Wshadow -Werror
# Fused multiply-adds would give other bits than the host's.
FLAGS := -std=c99 -O2 -g -ffp-contract=off -fno-math-errno $(WARNINGS) -I$(CSRC) -Icommon

CPU_m4f := -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard -O3 -flto -fconserve-stack
CPU_m0 := -mcpu=cortex-m0 -mfloat-abi=soft
PORT := mcu/ports/$(BOARD).c
FLASH = $(shell awk '$$2 == "BOARD_FLASH" {print $$3}' $(PORT))

.PHONY: firmware pi pi-aarch64 pi-armhf install size demo clean

# Always built anew, since any of the variables above may have changed.
firmware: $(PORT) | $(BUILD)
	$(if $(CPU_$(CPU)),,$(error CPU must be m4f or m0))
	arm-none-eabi-gcc -mthumb $(FLAGS) $(CPU_$(CPU)) $(CFLAGS) -Imcu \
	  -DDEVICE_CHANNELS=$(CHANNELS) -DRING=$(RING) -ffunction-sections -fdata-sections \
	  $(SHARED) mcu/main.c mcu/cpu.c $(PORT) -nostartfiles -Wl,--gc-sections \
	  -Wl,--defsym=flash_start=$(FLASH),--defsym=ram_bytes=$(RAM),--defsym=stack_bytes=$(STACK) \
	  -T mcu/link.ld -lm -o $(BUILD)/$(BOARD)-$(CPU).elf

pi: $(BUILD)/ouspindles-pi
pi-aarch64: $(BUILD)/ouspindles-pi-aarch64
pi-armhf: $(BUILD)/ouspindles-pi-armhf

$(BUILD)/ouspindles-pi-aarch64: override CC = aarch64-linux-gnu-gcc
$(BUILD)/ouspindles-pi-armhf: override CC = arm-linux-gnueabihf-gcc
$(addprefix $(BUILD)/ouspindles-pi,-aarch64 -armhf) $(BUILD)/ouspindles-pi: \
    $(SHARED) $(wildcard pi/*.c) $(HEADERS) | $(BUILD)
	$(CC) $(FLAGS) $(CFLAGS) -D_DEFAULT_SOURCE -D_FILE_OFFSET_BITS=64 -DOUS_NO_CLONES \
	  -DDEVICE_CHANNELS=256 $(filter %.c,$^) -static -s -lm -o $@

install: $(BUILD)/ouspindles-pi
	install -D $< $(DESTDIR)/usr/local/bin/ouspindles-pi
	install -D -m 644 pi/ouspindles.service $(DESTDIR)/etc/systemd/system/ouspindles.service

size:
	cd .. && $(PYTHON) -m benchmarks.firmware_budget

demo:
	cd .. && $(PYTHON) -m firmware_bridge.demo $(ARGS)

$(BUILD):
	mkdir -p $@

clean:
	rm -rf $(BUILD)
