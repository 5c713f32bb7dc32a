# make                 the firmware for BOARD, a file in mcu/ports
# make pico            the .uf2 file for a Raspberry Pi Pico, with these OPTIONS
# make arduino         the library for Arduino and PlatformIO, as a folder and a .zip file
# make pi              the Pi program, for this machine
# make pi-aarch64      the same for a 64-bit Pi; pi-armhf for a 32-bit one
# make size, make demo the budgets, and the whole path, under QEMU; pico-demo in rp2040js
BUILD ?= build
PYTHON ?= python3
BOARD ?= netduinoplus2
CPU ?= m4f
CHANNELS ?= 8
RING ?= 32
RAM ?= 32K
STACK ?= 4096
OPTIONS ?=

CSRC := ../csrc
KERNEL := $(wildcard $(CSRC)/stream/*.c) $(CSRC)/dsp/biquad.c $(CSRC)/dsp/envelope.c
SHARED := $(KERNEL) $(wildcard common/*.c)
PORTABLE := mcu/firmware.c mcu/converter.c
HEADERS := $(wildcard $(CSRC)/*.h $(CSRC)/*/*.h common/*.h mcu/*.h pi/*.h)
WARNINGS := -Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion -Wshadow -Werror
# Fused multiply-adds would give other bits than the host's.
FLAGS := -std=c99 -O2 -g -ffp-contract=off -fno-math-errno $(WARNINGS) -I$(CSRC) -Icommon

CPU_m4f := -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard -Os -flto -flto-partition=one \
  -fconserve-stack
CPU_m0 := -mcpu=cortex-m0 -mfloat-abi=soft $(wildcard mcu/softfloat*) \
  $(foreach name,add sub mul div cmpeq cmplt cmple cmpgt cmpge,-Wl,--wrap=__aeabi_f$(name))
ARM = arm-none-eabi-gcc -mthumb $(FLAGS) -Imcu -ffunction-sections \
  -nostartfiles -Wl,--gc-sections $(SHARED) $(PORTABLE) mcu/main.c mcu/cpu.c
PORT := mcu/ports/$(BOARD).c
FLASH = $(shell awk '$$2 == "BOARD_FLASH" {print $$3}' $(PORT))

.PHONY: firmware pico arduino pi pi-aarch64 pi-armhf install chip rp2040js size demo pico-demo clean

# Always built anew, since any of the variables above may have changed.
firmware: $(PORT) | $(BUILD)
	$(if $(CPU_$(CPU)),,$(error CPU must be m4f or m0))
	$(ARM) $(CPU_$(CPU)) $(CFLAGS) -DDEVICE_CHANNELS=$(CHANNELS) -DRING=$(RING) $(PORT) \
	  -Wl,--defsym=flash_start=$(FLASH),--defsym=ram_bytes=$(RAM),--defsym=stack_bytes=$(STACK) \
	  -T mcu/link.ld -lm -o $(BUILD)/$(BOARD)-$(CPU).elf

PICO := $(BUILD)/ouspindles-pico
PICO_TRACKERS := 131072

pico: $(BUILD)/pico-settings
	$< --spi pico $(OPTIONS) > $(BUILD)/pico-settings.h
	$(ARM) $(CPU_m0) $(CFLAGS) -DDEVICE_URGENT=1 -DRING=256 -I$(BUILD) -DSETTINGS='"pico-settings.h"' \
	  mcu/ports/pico.c mcu/pico/boot2.S -Wl,--defsym=tracker_bytes=$(PICO_TRACKERS)+8192 \
	  -T mcu/pico/link.ld -lm -o $(PICO).elf
	arm-none-eabi-objcopy -O binary $(PICO).elf $(PICO).bin
	$(PYTHON) mcu/pico/uf2.py $(PICO).bin $(PICO).uf2

$(BUILD)/pico-settings: mcu/pico/settings.c $(wildcard pi/*options.c) common/ads1299.c $(KERNEL) \
    $(HEADERS) | $(BUILD)
	$(CC) $(FLAGS) -O0 -Ipi -D_DEFAULT_SOURCE -DOUS_NO_CLONES -DTRACKER_BYTES=$(PICO_TRACKERS) \
	  $(filter %.c,$^) -lm -o $@

arduino: | $(BUILD)
	$(PYTHON) arduino/pack.py $(BUILD) $(SHARED) $(PORTABLE)

pi: $(BUILD)/ouspindles-pi
pi-aarch64: $(BUILD)/ouspindles-pi-aarch64
pi-armhf: $(BUILD)/ouspindles-pi-armhf

$(BUILD)/ouspindles-pi-aarch64: override CC = aarch64-linux-gnu-gcc
$(BUILD)/ouspindles-pi-armhf: override CC = arm-linux-gnueabihf-gcc
$(addprefix $(BUILD)/ouspindles-pi,-aarch64 -armhf) $(BUILD)/ouspindles-pi: \
    $(SHARED) $(wildcard pi/*.c) $(HEADERS) | $(BUILD)
	$(CC) $(FLAGS) $(CFLAGS) -D_DEFAULT_SOURCE -D_FILE_OFFSET_BITS=64 -DOUS_NO_CLONES \
	  -DDEVICE_CHANNELS=256 $(filter %.c,$^) -static -pthread -s -lm -o $@

install: $(BUILD)/ouspindles-pi
	install -D $< $(DESTDIR)/usr/local/bin/ouspindles-pi
	install -D -m 644 pi/ouspindles.service $(DESTDIR)/etc/systemd/system/ouspindles.service
	for group in spi gpio; do getent group $$group >/dev/null || sed -i \
	  "/^SupplementaryGroups/s/ $$group//" $(DESTDIR)/etc/systemd/system/ouspindles.service; done

chip: $(BUILD)/chip.so
$(BUILD)/chip.so: emulated/chip.c emulated/chip.h | $(BUILD)
	$(CC) $(FLAGS) -shared -fPIC $< -lm -o $@

rp2040js: emulated/node_modules/.installed
emulated/node_modules/.installed: emulated/package.json
	cd emulated && npm install --silent --no-package-lock --no-audit --no-fund --ignore-scripts
	touch $@

size: $(if $(shell command -v npm),rp2040js)
	cd .. && $(PYTHON) -m benchmarks.firmware_budget

demo:
	cd .. && $(PYTHON) -m firmware_bridge.demo $(ARGS)

pico-demo: pico chip rp2040js
	cd .. && $(PYTHON) -m firmware_bridge.demo --pico $(abspath $(PICO)).uf2 $(ARGS)

$(BUILD):
	mkdir -p $@

clean:
	rm -rf $(BUILD)
