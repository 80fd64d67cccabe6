/* A stand-in for libusb-1.0 with a HackRF plugged in, for tests under the real
 * libhackrf. It streams a tone in real time through buffers of the real sizes.
 *
 * Tests read and write the variables below with fake_get and fake_set, or set
 * them at start-up: FAKE_HACKRF="plugged=0 amplitude=10". */
#include <math.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define VARIABLES(X) \
	/* What a test sets. */ \
	X(plugged, 1)    /* radios on the bus: 0, 1 or 2; they share one state */ \
	X(denied, 0) X(busy, 0) \
	X(stalled, 0)    /* no samples until: 1 a restart, 2 a reopening, 3 a reset */ \
	X(hung, 0)       /* control requests do not return */ \
	X(api, 0x0106)   /* of the firmware; before 0x0106 there is no byte count */ \
	X(count_fails, 0) \
	X(amplitude, 40) /* of the tone at a gain of 32 dB, in steps of the converter */ \
	/* What the radio was told, and what happened to it. */ \
	X(mode, 0) X(freq, 0) X(rate, 0) X(filter, 0) X(lna, 0) X(vga, 0) X(amp, 0) X(bias, 0) \
	X(shortfalls, 0) X(starts, 0) X(opened, 0) X(resets, 0) X(transmits, 0)

#define DECLARE(name, value) static int64_t name = value;
VARIABLES(DECLARE)

enum { ACCESS = -3, NO_DEVICE = -4, NOT_FOUND = -5, BUSY = -6, PIPE = -9 };
enum { COMPLETED = 0, CANCELLED = 3, GONE = 5 };
enum { TRANSFER = 262144, BUFFER = 32768, PERIOD = 128, QUEUE = 8, CHANGES = 256 };

struct transfer {
	struct handle *handle;
	uint8_t flags, endpoint, type;
	unsigned timeout;
	int status, length, actual;
	void (*callback)(struct transfer *);
	void *user;
	uint8_t *buffer;
	int packets;
};
struct device { const char *serial; };
struct handle { struct device *device; int64_t plug; };

static struct device devices[] = {{"0000000000000000457863c82a1b4e5f"}, {"0000000000000000a06063c8234e925f"}};
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int64_t plug; /* counts unplugs: an older handle is dead */
static struct transfer *queue[QUEUE];
static int queued, interrupted, overrunning;
static int64_t stored, delivered; /* bytes since RX began */
static double taken_to;           /* seconds */
/* A ring of the tone's amplitudes, each with the offset from which it holds. */
static struct { int64_t from; double amplitude; } changes[CHANGES];
static int64_t changed;

static double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec / 1e9;
}

static void nap(void) {
	pthread_mutex_unlock(&lock);
	nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
	pthread_mutex_lock(&lock);
}

/* advance takes the samples that are due. With no room it drops the new ones. */
static void advance(void) {
	double t = now();
	int64_t due = (int64_t)((t - taken_to) * rate);
	if (mode != 1 || stalled || !rate) {
		taken_to = t;
		return;
	}
	taken_to += (double)due / rate;
	int64_t room = delivered + BUFFER + (int64_t)queued * TRANSFER - stored;
	if (room < 0) room = 0;
	if (2 * due > room && !overrunning) shortfalls++;
	if (due) overrunning = 2 * due > room;
	stored += 2 * due > room ? room : 2 * due;
}

static void note_level(void) {
	changes[changed % CHANGES].from = stored;
	changes[changed++ % CHANGES].amplitude = amplitude * pow(10, (lna + vga + 11 * amp - 32) / 20.0);
}

static int8_t convert(double v) { return (int8_t)fmax(-128, fmin(127, round(v))); }

/* fill writes the next transfer: a tone at 11/64 of the rate, and a DC offset. */
static void fill(uint8_t *out) {
	int64_t end = TRANSFER;
	for (int64_t c = changed - 1; c >= 0 && c >= changed - CHANGES && end > 0; c--) {
		int64_t from = changes[c % CHANGES].from - delivered;
		int8_t wave[PERIOD];
		for (int k = 0; k < PERIOD / 2; k++) {
			wave[2 * k] = convert(3 + changes[c % CHANGES].amplitude * cos(2 * M_PI * 11 * k / 64 + 0.1));
			wave[2 * k + 1] = convert(-2 + changes[c % CHANGES].amplitude * sin(2 * M_PI * 11 * k / 64 + 0.1));
		}
		if (from < 0) from = 0;
		for (int64_t k = from, n; k < end; k += n) {
			n = PERIOD - k % PERIOD < end - k ? PERIOD - k % PERIOD : end - k;
			memcpy(out + k, wave + k % PERIOD, n);
		}
		if (from < end) end = from;
	}
	delivered += TRANSFER;
}

static void power_cycle(void) {
	plug++;
	mode = freq = rate = filter = lna = vga = amp = bias = stalled = 0;
}

static int64_t *variable(const char *wanted) {
#define FIND(name, value) if (!strcmp(wanted, #name)) return &name;
	VARIABLES(FIND)
	fprintf(stderr, "the stand-in libusb has no variable %s\n", wanted);
	abort();
}

#define LOCKED(statements) do { pthread_mutex_lock(&lock); statements; pthread_mutex_unlock(&lock); } while (0)

int64_t fake_get(const char *name) {
	int64_t value;
	LOCKED(value = *variable(name));
	return value;
}

void fake_set(const char *name, int64_t value) {
	LOCKED(advance(); *variable(name) = value; if (!plugged) power_cycle(); note_level());
}

void fake_reset(void) {
#define RESET(name, value) name = value;
	LOCKED(VARIABLES(RESET));
}

__attribute__((constructor)) static void read_environment(void) {
	const char *text = getenv("FAKE_HACKRF");
	char name[32];
	long long value;
	for (int n; text && sscanf(text, " %31[a-z_]=%lli%n", name, &value, &n) == 2; text += n) fake_set(name, value);
}

int libusb_init(void **context) { *context = &lock; return 0; }
void libusb_exit(void *context) {}

const char *libusb_strerror(int code) {
	switch (code) {
	case ACCESS: return "Access denied (insufficient permissions)";
	case NO_DEVICE: return "No such device (it may have been disconnected)";
	case BUSY: return "Resource busy";
	default: return "Other error";
	}
}

ssize_t libusb_get_device_list(void *context, struct device ***list) {
	int n = fake_get("plugged");
	*list = calloc(n + 1, sizeof **list);
	for (int k = 0; k < n; k++) (*list)[k] = &devices[k];
	return n;
}

void libusb_free_device_list(struct device **list, int unref) { free(list); }

int libusb_get_device_descriptor(struct device *d, uint8_t *out) {
	int version = fake_get("api");
	memcpy(out, (uint8_t[]){18, 1, 0, 2, 0, 0, 0, 64, 0x50, 0x1d, 0x89, 0x60, version, version >> 8, 1, 2, 4, 1}, 18);
	return 0;
}

int libusb_open(struct device *d, struct handle **out) {
	if (!fake_get("plugged")) return NO_DEVICE;
	if (fake_get("denied")) return ACCESS;
	*out = malloc(sizeof **out);
	LOCKED(**out = ((struct handle){d, plug}));
	return 0;
}

struct handle *libusb_open_device_with_vid_pid(void *context, uint16_t vendor, uint16_t product) {
	struct handle *h;
	return vendor == 0x1d50 && product == 0x6089 && libusb_open(devices, &h) == 0 ? h : NULL;
}

void libusb_close(struct handle *h) { free(h); }

int libusb_get_string_descriptor_ascii(struct handle *h, uint8_t index, char *out, int size) {
	return index == 4 ? snprintf(out, size, "%s", h->device->serial) : PIPE;
}

int libusb_get_configuration(struct handle *h, int *out) { *out = 1; return 0; }
int libusb_set_configuration(struct handle *h, int value) { return 0; }
struct device *libusb_get_device(struct handle *h) { return h->device; }
int libusb_kernel_driver_active(struct handle *h, int interface) { return 0; }
int libusb_detach_kernel_driver(struct handle *h, int interface) { return 0; }
void libusb_free_config_descriptor(void *descriptor) { free(descriptor); }
int libusb_bulk_transfer(void) { return PIPE; }

int libusb_get_active_config_descriptor(struct device *d, uint8_t **out) {
	*out = calloc(1, 64);
	(*out)[4] = 1; /* interfaces */
	return 0;
}

int libusb_claim_interface(struct handle *h, int interface) {
	if (fake_get("busy")) return BUSY;
	LOCKED(opened++; if (stalled <= 2) stalled = 0);
	return 0;
}

int libusb_release_interface(struct handle *h, int interface) { LOCKED(opened--); return 0; }

static void set_mode(int value) {
	mode = value;
	if (value == 0) amp = bias = 0;
	if (value > 1) transmits++;
	if (value != 1) return;
	starts++;
	stored = delivered = shortfalls = changed = overrunning = 0;
	if (stalled == 1) stalled = 0;
}

static int request(uint8_t number, uint16_t value, uint16_t index, uint8_t *data, uint16_t length) {
	uint32_t word[10] = {0};
	if (number == 6 || number == 16) memcpy(word, data, 8);
	switch (number) {
	case 1: set_mode(value); break;
	case 6: rate = word[0] / word[1]; break;
	case 7: filter = value | index << 16; break;
	case 16: freq = word[0] * 1000000LL + word[1]; break;
	case 17: amp = value; break;
	case 23: bias = value; break;
	case 19: lna = index; data[0] = 1; break;
	case 20: vga = index; data[0] = 1; break;
	case 30: resets++; power_cycle(); break;
	case 15: return snprintf((char *)data, length, "stand-in");
	case 41:
		if (count_fails) return PIPE;
		word[0] = word[1] = mode == 1 ? 2 : 0;
		word[2] = stored, word[3] = delivered, word[4] = shortfalls;
		memcpy(data, word, sizeof word);
		return length;
	default: return PIPE;
	}
	note_level();
	return length;
}

int libusb_control_transfer(struct handle *h, uint8_t type, uint8_t number, uint16_t value, uint16_t index, uint8_t *data, uint16_t length, unsigned timeout) {
	int result;
	LOCKED(while (hung) nap(); advance(); result = h->plug == plug ? request(number, value, index, data, length) : NO_DEVICE);
	return result;
}

struct transfer *libusb_alloc_transfer(int packets) { return calloc(1, sizeof(struct transfer)); }
void libusb_free_transfer(struct transfer *t) { free(t); }

int libusb_submit_transfer(struct transfer *t) {
	int result = 0;
	pthread_mutex_lock(&lock);
	advance();
	if (t->endpoint != 0x81) transmits++;
	if (t->handle->plug != plug) result = NO_DEVICE;
	else if (queued == QUEUE || t->length != TRANSFER) result = PIPE;
	else t->status = COMPLETED, queue[queued++] = t;
	pthread_mutex_unlock(&lock);
	return result;
}

int libusb_cancel_transfer(struct transfer *t) {
	int result = NOT_FOUND;
	LOCKED(for (int k = 0; k < queued; k++) if (queue[k] == t) { t->status = CANCELLED; result = 0; });
	return result;
}

void libusb_interrupt_event_handler(void *context) { LOCKED(interrupted = 1); }

/* finished takes the oldest transfer off the queue, if it has ended. */
static struct transfer *finished(void) {
	advance();
	if (!queued) return NULL;
	struct transfer *t = queue[0];
	if (t->handle->plug != plug) t->status = GONE;
	if (t->status == COMPLETED && stored - delivered < TRANSFER) return NULL;
	t->actual = t->status == COMPLETED ? TRANSFER : 0;
	if (t->actual) fill(t->buffer);
	memmove(queue, queue + 1, --queued * sizeof *queue);
	return t;
}

/* Transfers complete only here. Doing it in submit or cancel would deadlock. */
int libusb_handle_events_timeout(void *context, void *timeout) {
	struct transfer *t;
	double until = now() + 0.5;
	LOCKED(while (!(t = finished()) && !interrupted && now() < until) nap(); interrupted = 0);
	if (t) t->callback(t);
	return 0;
}
