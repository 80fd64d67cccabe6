//go:build !noasm

#include "textflag.h"

// Go's assembler lacks these instructions. Arguments are register numbers,
// in Go's order: the destination is last. All are in ARMv8.0, so a Pi 3 has them.
#define OP(code, m, n, d) WORD $(code | (m)<<16 | (n)<<5 | (d))
#define SMULL(m, n, d)    OP(0x0e20c000, m, n, d) // d.8H = n.8B * m.8B
#define SMULL2(m, n, d)   OP(0x4e20c000, m, n, d) // the same of the upper halves
#define SMLAL(m, n, d)    OP(0x0e208000, m, n, d) // d.8H += n.8B * m.8B
#define SMLAL2(m, n, d)   OP(0x4e208000, m, n, d)
#define CMGT(m, n, d)     OP(0x4e203400, m, n, d) // d.16B = n > m ? -1 : 0
#define SADALP_B(n, d)    OP(0x4e206800, 0, n, d) // d.8H += pairs of n.16B, signed
#define UADALP_H(n, d)    OP(0x6e606800, 0, n, d) // d.4S += pairs of n.8H, unsigned
#define SADDLV_H(n, d)    OP(0x4e703800, 0, n, d) // d.S = Σ n.8H, signed
#define SXTL_B(n, d)      OP(0x0f08a400, 0, n, d) // d.8H = n.8B
#define SXTL_H(n, d)      OP(0x0f10a400, 0, n, d) // d.4S = n.4H
#define SXTL2_H(n, d)     OP(0x4f10a400, 0, n, d) // the same of the upper half
#define SCVTF(n, d)       OP(0x4e21d800, 0, n, d) // d.4S = float(n.4S)
#define FADD(m, n, d)     OP(0x4e20d400, m, n, d) // d.4S = n + m
#define FSUB(m, n, d)     OP(0x4ea0d400, m, n, d) // d.4S = n - m
#define FMUL(m, n, d)     OP(0x6e20dc00, m, n, d) // d.4S = n * m

// SUM32 takes in 16 samples. I² + Q² is at most 32768, so it fits an unsigned
// 16-bit lane. Adding 1 wraps both rails to below -126.
#define SUM32 \
	VLD2.P 32(R1), [V0.B16, V1.B16]; \
	VEOR   V16.B16, V0.B16, V0.B16;  \
	VEOR   V16.B16, V1.B16, V1.B16;  \
	SMULL(0, 0, 2);                  \
	SMULL2(0, 0, 3);                 \
	SMLAL(1, 1, 2);                  \
	SMLAL2(1, 1, 3);                 \
	SADALP_B(0, 20);                 \
	SADALP_B(1, 21);                 \
	VADD   V17.B16, V0.B16, V0.B16;  \
	VADD   V17.B16, V1.B16, V1.B16;  \
	CMGT(0, 18, 0);                  \
	CMGT(1, 18, 1);                  \
	UADALP_H(2, 22);                 \
	UADALP_H(3, 23);                 \
	VSUB   V0.B16, V24.B16, V24.B16; \
	VSUB   V1.B16, V25.B16, V25.B16

// TOTAL adds the signed 32 bits at the bottom of v to a field of *t.
#define TOTAL(v, offset) \
	VMOV v.S[0], R3;      \
	MOVD offset(R0), R4;  \
	ADD  R3.SXTW, R4, R4; \
	MOVD R4, offset(R0)

// func sumVector(t *Totals, iq []byte, flip byte)
TEXT ·sumVector(SB), NOSPLIT, $0-33
	MOVD  t+0(FP), R0
	MOVD  iq_base+8(FP), R1
	MOVD  iq_len+16(FP), R2
	MOVBU flip+32(FP), R3
	VDUP  R3, V16.B16
	VMOVI $1, V17.B16
	VMOVI $0x82, V18.B16 // -126
	VMOVI $0, V20.B16    // ΣI, 16-bit lanes
	VMOVI $0, V21.B16    // ΣQ, 16-bit
	VMOVI $0, V22.B16    // Σ squares, 32-bit
	VMOVI $0, V23.B16
	VMOVI $0, V24.B16    // clipped, 8-bit
	VMOVI $0, V25.B16

loop:
	SUM32
	SUM32
	SUBS $64, R2
	BNE  loop

	SADDLV_H(20, 20)
	SADDLV_H(21, 21)
	VADD    V23.S4, V22.S4, V22.S4
	VADDV   V22.S4, V22
	VUADDLV V24.B16, V24
	VUADDLV V25.B16, V25
	VADD    V25.S4, V24.S4, V24.S4
	TOTAL(V20, 0)
	TOTAL(V21, 8)
	TOTAL(V22, 16)
	TOTAL(V24, 24)
	RET

// WEIGH makes 8 bytes into V2, V3 = (value - dc) * (V4, V5).
#define WEIGH(bytes, dc) \
	SXTL_B(bytes, 3); \
	SXTL_H(3, 2);     \
	SXTL2_H(3, 3);    \
	SCVTF(2, 2);      \
	SCVTF(3, 3);      \
	FSUB(dc, 2, 2);   \
	FSUB(dc, 3, 3);   \
	FMUL(4, 2, 2);    \
	FMUL(5, 3, 3)

// func windowVector(dst []float32, iq []byte, w []float32, flip byte, dcI, dcQ float32)
TEXT ·windowVector(SB), NOSPLIT, $0-84
	MOVD  dst_base+0(FP), R0
	MOVD  iq_base+24(FP), R1
	MOVD  w_base+48(FP), R2
	MOVD  w_len+56(FP), R3
	MOVBU flip+72(FP), R4
	VDUP  R4, V16.B16
	FMOVS dcI+76(FP), F17
	FMOVS dcQ+80(FP), F18
	VDUP  V17.S[0], V17.S4
	VDUP  V18.S[0], V18.S4
	ADD   R3<<2, R0, R4

loop:
	VLD2.P 16(R1), [V0.B8, V1.B8]
	VLD1.P 32(R2), [V4.S4, V5.S4]
	VEOR   V16.B8, V0.B8, V0.B8
	VEOR   V16.B8, V1.B8, V1.B8
	WEIGH(0, 17)
	VST1.P [V2.S4, V3.S4], 32(R0)
	WEIGH(1, 18)
	VST1.P [V2.S4, V3.S4], 32(R4)
	SUBS   $8, R3
	BGT    loop
	RET

// func butterfliesVector(dst, src, w []float32)
TEXT ·butterfliesVector(SB), NOSPLIT, $0-72
	MOVD dst_base+0(FP), R0  // real parts
	MOVD src_base+24(FP), R1 // a, real
	MOVD w_base+48(FP), R2   // w, real
	MOVD w_len+56(FP), R3
	ADD  R3<<1, R1, R4       // b, real
	ADD  R3<<1, R4, R5       // a, imaginary
	ADD  R3<<1, R5, R6       // b, imaginary
	ADD  R3<<1, R2, R7       // w, imaginary
	ADD  R3<<2, R0, R8       // imaginary parts

loop:
	VLD1.P 16(R1), [V0.S4]
	VLD1.P 16(R4), [V1.S4]
	VLD1.P 16(R5), [V2.S4]
	VLD1.P 16(R6), [V3.S4]
	VLD1.P 16(R2), [V4.S4]
	VLD1.P 16(R7), [V5.S4]
	FSUB(1, 0, 6)
	FSUB(3, 2, 7)
	FADD(1, 0, 16)
	FADD(3, 2, 18)
	FMUL(4, 6, 17)
	FMUL(5, 6, 19)
	VFMLS  V5.S4, V7.S4, V17.S4
	VFMLA  V4.S4, V7.S4, V19.S4
	VST2.P [V16.S4, V17.S4], 32(R0)
	VST2.P [V18.S4, V19.S4], 32(R8)
	SUBS   $8, R3
	BGT    loop
	RET

// TURN adds (re + i im) (V8 + i V9) to two sums.
#define TURN(re, im, sumRe, sumIm) \
	VFMLA V8.S4, re.S4, sumRe.S4; \
	VFMLA V9.S4, re.S4, sumIm.S4; \
	VFMLS V9.S4, im.S4, sumRe.S4; \
	VFMLA V8.S4, im.S4, sumIm.S4

#define POWER(re, im, sum) \
	VFMLA re.S4, re.S4, sum.S4; \
	VFMLA im.S4, im.S4, sum.S4

// func addPowerVector(sum *[Lanes]float32, re, im []float32, stride int, turns []complex64)
TEXT ·addPowerVector(SB), NOSPLIT, $0-88
	MOVD sum+0(FP), R0
	MOVD re_base+8(FP), R1
	MOVD im_base+32(FP), R2
	MOVD stride+56(FP), R3
	MOVD turns_base+64(FP), R4
	MOVD turns_len+72(FP), R5
	LSL  $2, R3
	VMOVI $0, V16.B16
	VMOVI $0, V17.B16
	VMOVI $0, V18.B16
	VMOVI $0, V19.B16
	VMOVI $0, V20.B16
	VMOVI $0, V21.B16
	VMOVI $0, V22.B16
	VMOVI $0, V23.B16

loop:
	VLD2R.P 8(R4), [V8.S4, V9.S4]
	VLD1.P  (R1)(R3), [V0.S4, V1.S4, V2.S4, V3.S4]
	VLD1.P  (R2)(R3), [V4.S4, V5.S4, V6.S4, V7.S4]
	TURN(V0, V4, V16, V20)
	TURN(V1, V5, V17, V21)
	TURN(V2, V6, V18, V22)
	TURN(V3, V7, V19, V23)
	SUBS    $1, R5
	BNE     loop

	VLD1 (R0), [V0.S4, V1.S4, V2.S4, V3.S4]
	POWER(V16, V20, V0)
	POWER(V17, V21, V1)
	POWER(V18, V22, V2)
	POWER(V19, V23, V3)
	VST1 [V0.S4, V1.S4, V2.S4, V3.S4], (R0)
	RET
