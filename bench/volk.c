/* Times VOLK on the power of signed 8-bit IQ, at its best setting: it tries every
 * implementation of its converting and dot-product kernels, and every chunk size.
 * It prints samples a second, then the setting. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <time.h>
#include <volk/volk.h>

enum { BYTES = 262144, BATCHES = 100 };

struct setting { const char *convert, *dot; int chunk; };

static int8_t *iq;
static float *floats;

static double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec / 1e9;
}

/* With no names, VOLK's own dispatcher chooses, which saves a look-up by name. */
static double power(struct setting s) {
	double sum = 0;
	for (int at = 0; at < BYTES; at += s.chunk) {
		float part;
		if (s.convert) volk_8i_s32f_convert_32f_manual(floats, iq + at, 128, s.chunk, s.convert);
		else volk_8i_s32f_convert_32f(floats, iq + at, 128, s.chunk);
		if (s.dot) volk_32f_x2_dot_prod_32f_manual(&part, floats, floats, s.chunk, s.dot);
		else volk_32f_x2_dot_prod_32f(&part, floats, floats, s.chunk);
		sum += part;
	}
	return sum / (BYTES / 2);
}

/* speed returns samples a second in the fastest batch, as `beamscout bench` does. */
static double speed(struct setting s, double seconds) {
	double best = 0;
	for (double began = now(); now() - began < seconds;) {
		double start = now(), calls = 0;
		do power(s), calls++;
		while (now() - start < seconds / BATCHES);
		best = fmax(best, calls * (BYTES / 2) / (now() - start));
	}
	return best;
}

int main(void) {
	iq = volk_malloc(BYTES, volk_get_alignment());
	floats = volk_malloc(BYTES * sizeof(float), volk_get_alignment());
	double exact = 0;
	uint32_t state = 1; /* the buffer of internal/speed */
	for (int k = 0; k < BYTES; k++) {
		state = state * 1664525 + 1013904223;
		iq[k] = (int8_t)(state >> 24) / 2;
		exact += iq[k] * iq[k] / (128.0 * 128) / (BYTES / 2);
	}

	volk_func_desc_t converts = volk_8i_s32f_convert_32f_get_func_desc(), dots = volk_32f_x2_dot_prod_32f_get_func_desc();
	struct setting best = {0};
	double fastest = 0;
	for (size_t c = 0; c <= converts.n_impls; c++)
		for (size_t d = 0; d <= dots.n_impls; d++)
			for (int chunk = 1024; chunk <= BYTES; chunk *= 2) {
				struct setting s = {c ? converts.impl_names[c - 1] : NULL, d ? dots.impl_names[d - 1] : NULL, chunk};
				double got = speed(s, 0.004);
				if (got > fastest && fabs(power(s) / exact - 1) < 1e-3) fastest = got, best = s;
			}
	if (!fastest) return fputs("no setting of VOLK gives the right power\n", stderr), 1;
	printf("%.0f convert %s, dot product %s, chunks of %d bytes\n", speed(best, 1),
	       best.convert ? best.convert : "as dispatched", best.dot ? best.dot : "as dispatched", best.chunk);
}
