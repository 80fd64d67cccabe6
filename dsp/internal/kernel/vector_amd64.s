//go:build !noasm

#include "textflag.h"

#define SPLAT(value, y) \
	MOVL         value, AX; \
	VMOVD        AX, X15;   \
	VPBROADCASTD X15, y

// SUM32 takes in 16 samples. Adding 1 wraps both rails to below -126.
#define SUM32(offset) \
	VPXOR      offset(SI), Y8, Y0; \
	VPMADDUBSW Y0, Y9, Y1;         \
	VPSRAW     $8, Y0, Y2;         \
	VPADDB     Y10, Y0, Y0;        \
	VPADDW     Y1, Y4, Y4;         \
	VPADDW     Y2, Y5, Y5;         \
	VPMADDWD   Y1, Y1, Y1;         \
	VPMADDWD   Y2, Y2, Y2;         \
	VPCMPGTB   Y0, Y11, Y0;        \
	VPADDD     Y1, Y2, Y2;         \
	VPADDD     Y2, Y6, Y6;         \
	VPSUBB     Y0, Y7, Y7

// func sumVector(t *Totals, iq []byte, flip byte)
TEXT ·sumVector(SB), NOSPLIT, $0-33
	MOVQ         t+0(FP), DI
	MOVQ         iq_base+8(FP), SI
	MOVQ         iq_len+16(FP), CX
	MOVBLZX      flip+32(FP), AX
	VMOVD        AX, X8
	VPBROADCASTB X8, Y8
	SPLAT($0x00010001, Y9)  // picks I from each pair of bytes; also 16-bit ones
	SPLAT($0x01010101, Y10)
	SPLAT($0x82828282, Y11) // -126
	VPXOR        Y4, Y4, Y4 // ΣI, 16-bit lanes
	VPXOR        Y5, Y5, Y5 // ΣQ, 16-bit
	VPXOR        Y6, Y6, Y6 // Σ squares, 32-bit
	VPXOR        Y7, Y7, Y7 // clipped, 8-bit
	PCALIGN      $32

loop:
	SUM32(0)
	SUM32(32)
	ADDQ $64, SI
	SUBQ $64, CX
	JNZ  loop

	// Widen all to 32 bits, fold each to one lane, and add the four to *t.
	VPMADDWD     Y9, Y4, Y4
	VPMADDWD     Y9, Y5, Y5
	VPMADDUBSW   Y10, Y7, Y7
	VPMADDWD     Y9, Y7, Y7
	VPHADDD      Y5, Y4, Y4
	VPHADDD      Y7, Y6, Y6
	VPHADDD      Y6, Y4, Y4
	VEXTRACTI128 $1, Y4, X5
	VPADDD       X5, X4, X4
	VPMOVSXDQ    X4, Y4
	VPADDQ       (DI), Y4, Y4
	VMOVDQU      Y4, (DI)
	VZEROUPPER
	RET

// func windowVector(dst []float32, iq []byte, w []float32, flip byte, dcI, dcQ float32)
TEXT ·windowVector(SB), NOSPLIT, $0-84
	MOVQ         dst_base+0(FP), DI
	MOVQ         iq_base+24(FP), SI
	MOVQ         w_base+48(FP), DX
	MOVQ         w_len+56(FP), CX
	MOVBLZX      flip+72(FP), AX
	VMOVD        AX, X8
	VPBROADCASTB X8, X8
	VBROADCASTSS dcI+76(FP), Y9
	VBROADCASTSS dcQ+80(FP), Y10
	LEAQ         (DI)(CX*4), R8
	XORQ         AX, AX

loop:
	VPXOR     (SI)(AX*2), X8, X0
	VPMOVSXWD X0, Y0
	VPSLLD    $24, Y0, Y1
	VPSRAD    $24, Y1, Y1        // I
	VPSRAD    $8, Y0, Y2         // Q
	VCVTDQ2PS Y1, Y1
	VCVTDQ2PS Y2, Y2
	VSUBPS    Y9, Y1, Y1
	VSUBPS    Y10, Y2, Y2
	VMOVUPS   (DX)(AX*4), Y3
	VMULPS    Y3, Y1, Y1
	VMULPS    Y3, Y2, Y2
	VMOVUPS   Y1, (DI)(AX*4)
	VMOVUPS   Y2, (R8)(AX*4)
	ADDQ      $8, AX
	CMPQ      AX, CX
	JLT       loop
	VZEROUPPER
	RET

// ZIP stores the lanes of even and odd in turn.
#define ZIP(even, odd, base) \
	VUNPCKLPS    odd, even, Y0;          \
	VUNPCKHPS    odd, even, Y1;          \
	VINSERTF128  $1, X1, Y0, Y2;         \
	VPERM2F128   $0x31, Y1, Y0, Y3;      \
	VMOVUPS      Y2, (base)(AX*2);       \
	VMOVUPS      Y3, 32(base)(AX*2)

// func butterfliesVector(dst, src, w []float32)
TEXT ·butterfliesVector(SB), NOSPLIT, $0-72
	MOVQ    dst_base+0(FP), DI  // real parts
	MOVQ    src_base+24(FP), SI // a, real
	MOVQ    w_base+48(FP), DX   // w, real
	MOVQ    w_len+56(FP), CX
	ADDQ    CX, CX              // bytes in n/2 values
	LEAQ    (SI)(CX*1), R8      // b, real
	LEAQ    (R8)(CX*1), R9      // a, imaginary
	LEAQ    (R9)(CX*1), R10     // b, imaginary
	LEAQ    (DX)(CX*1), R11     // w, imaginary
	LEAQ    (DI)(CX*2), R12     // imaginary parts
	XORQ    AX, AX
	PCALIGN $32

loop:
	VMOVUPS      (SI)(AX*1), Y0
	VMOVUPS      (R8)(AX*1), Y1
	VMOVUPS      (R9)(AX*1), Y2
	VMOVUPS      (R10)(AX*1), Y3
	VMOVUPS      (DX)(AX*1), Y4
	VMOVUPS      (R11)(AX*1), Y5
	VADDPS       Y1, Y0, Y6
	VADDPS       Y3, Y2, Y7
	VSUBPS       Y1, Y0, Y0
	VSUBPS       Y3, Y2, Y2
	VMULPS       Y4, Y0, Y8
	VMULPS       Y5, Y0, Y9
	VFNMADD231PS Y5, Y2, Y8
	VFMADD231PS  Y4, Y2, Y9
	ZIP(Y6, Y8, DI)
	ZIP(Y7, Y9, R12)
	ADDQ         $32, AX
	CMPQ         AX, CX
	JLT          loop
	VZEROUPPER
	RET

// TURN adds 8 points times Y8 + i Y9 to four sums, which keeps the chains short.
#define TURN(offset, rr, ii, ri, ir) \
	VMOVUPS     offset(SI), Y10; \
	VMOVUPS     offset(R8), Y11; \
	VFMADD231PS Y8, Y10, rr;     \
	VFMADD231PS Y9, Y11, ii;     \
	VFMADD231PS Y9, Y10, ri;     \
	VFMADD231PS Y8, Y11, ir

#define POWER(offset, rr, ii, ri, ir) \
	VSUBPS      ii, rr, rr;      \
	VADDPS      ir, ri, ri;      \
	VMOVUPS     offset(DI), Y10; \
	VFMADD231PS rr, rr, Y10;     \
	VFMADD231PS ri, ri, Y10;     \
	VMOVUPS     Y10, offset(DI)

// func addPowerVector(sum *[Lanes]float32, re, im []float32, stride int, turns []complex64)
TEXT ·addPowerVector(SB), NOSPLIT, $0-88
	MOVQ sum+0(FP), DI
	MOVQ re_base+8(FP), SI
	MOVQ im_base+32(FP), R8
	MOVQ stride+56(FP), BX
	MOVQ turns_base+64(FP), DX
	MOVQ turns_len+72(FP), CX
	SHLQ $2, BX
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7

loop:
	VBROADCASTSS (DX), Y8
	VBROADCASTSS 4(DX), Y9
	TURN(0, Y0, Y1, Y2, Y3)
	TURN(32, Y4, Y5, Y6, Y7)
	ADDQ         BX, SI
	ADDQ         BX, R8
	ADDQ         $8, DX
	DECQ         CX
	JNZ          loop

	POWER(0, Y0, Y1, Y2, Y3)
	POWER(32, Y4, Y5, Y6, Y7)
	VZEROUPPER
	RET
