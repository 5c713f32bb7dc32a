// The tasks of a core. Adafruit's for the nRF52 has FreeRTOS, and little stack for loop().
#include <Arduino.h>

#ifndef ARDUINO_NRF52_ADAFRUIT
void runInLoopTask(void (*function)()) { function(); }
#else
#include <assert.h>
#include <ucontext.h>

// Of loop's 4 KiB the library may take a quarter. Stacks are deeper here than on an M4F, and
// the stand-ins print from them, so a task's own has more than it asks for.
const size_t LOOP_BYTES = 1024, WATCHED = 1 << 14;
static char loopStack[WATCHED + LOOP_BYTES], taskStack[1 << 16];
static ucontext_t outside, tasks[2];
static int running;
static void (*next)();

static void prepare(ucontext_t *task, char *stack, size_t bytes) {
    getcontext(task);
    task->uc_stack.ss_sp = stack, task->uc_stack.ss_size = bytes;
}

static void loopTask() {
    for (;; swapcontext(tasks, &outside)) next();
}

void runInLoopTask(void (*function)()) {
    static unsigned long calls;
    if (calls == 0) {
        prepare(tasks, loopStack, sizeof loopStack);
        makecontext(tasks, loopTask, 0);
    }
    next = function;
    swapcontext(&outside, tasks);
    for (size_t i = 0; calls % 1000 == 0 && i < WATCHED; i++) assert(loopStack[i] == 0);
    calls++;
}

long xTaskCreate(void (*task)(void *), const char *, uint16_t words, void *argument,
                 unsigned long, void **) {
    assert(4 * words > 4096 && !argument);
    prepare(tasks + 1, taskStack, sizeof taskStack);
    makecontext(tasks + 1, reinterpret_cast<void (*)()>(task), 0);
    return pdPASS;
}

SemaphoreHandle_t xSemaphoreCreateBinary() {
    static bool semaphores[2], *unused = semaphores;
    return unused++;
}

long xSemaphoreGive(SemaphoreHandle_t semaphore) { return *semaphore = true; }

long xSemaphoreTake(SemaphoreHandle_t semaphore, long) {
    while (!*semaphore) {
        running = !running;
        swapcontext(tasks + !running, tasks + running);
    }
    *semaphore = false;
    return 1;
}
#endif
