//go:build !noasm

#include "textflag.h"

// Read 24-8k bytes in, this masks all but the first k of four numbers.
DATA tail<>+0(SB)/8, $-1
DATA tail<>+8(SB)/8, $-1
DATA tail<>+16(SB)/8, $-1
GLOBL tail<>(SB), RODATA|NOPTR, $56

// func addDotsAVX2(out, x, rows []float64)
TEXT ·addDotsAVX2(SB), NOSPLIT, $0-72
	MOVQ out_base+0(FP), DI
	MOVQ out_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), DX
	MOVQ rows_base+48(FP), R8
	SHLQ $3, DX                   // bytes in a row
	MOVQ DX, BX
	ANDQ $-32, BX                 // of those, in whole vectors
	LEAQ tail<>+24(SB), AX
	ADDQ BX, AX
	SUBQ DX, AX
	VMOVUPD (AX), Y7
	VMASKMOVPD (SI)(BX*1), Y7, Y6 // the tail of x

four:
	CMPQ CX, $4
	JLT  one
	LEAQ (R8)(DX*1), R9
	LEAQ (R8)(DX*2), R10
	LEAQ (R9)(DX*2), R11
	VMASKMOVPD (R8)(BX*1), Y7, Y0
	VMASKMOVPD (R9)(BX*1), Y7, Y1
	VMASKMOVPD (R10)(BX*1), Y7, Y2
	VMASKMOVPD (R11)(BX*1), Y7, Y3
	VMULPD Y6, Y0, Y0
	VMULPD Y6, Y1, Y1
	VMULPD Y6, Y2, Y2
	VMULPD Y6, Y3, Y3
	MOVQ BX, AX

fourNext:
	SUBQ $32, AX
	JLT  fourSum
	VMOVUPD (SI)(AX*1), Y4
	VFMADD231PD (R8)(AX*1), Y4, Y0
	VFMADD231PD (R9)(AX*1), Y4, Y1
	VFMADD231PD (R10)(AX*1), Y4, Y2
	VFMADD231PD (R11)(AX*1), Y4, Y3
	JMP  fourNext

fourSum:
	VHADDPD Y1, Y0, Y0
	VHADDPD Y3, Y2, Y2
	VPERM2F128 $0x20, Y2, Y0, Y1
	VPERM2F128 $0x31, Y2, Y0, Y3
	VADDPD Y3, Y1, Y0
	VADDPD (DI), Y0, Y0
	VMOVUPD Y0, (DI)
	ADDQ $32, DI
	LEAQ (R8)(DX*4), R8
	SUBQ $4, CX
	JMP  four

one:
	TESTQ CX, CX
	JEQ  done
	VMASKMOVPD (R8)(BX*1), Y7, Y0
	VMULPD Y6, Y0, Y0
	MOVQ BX, AX

oneNext:
	SUBQ $32, AX
	JLT  oneSum
	VMOVUPD (SI)(AX*1), Y4
	VFMADD231PD (R8)(AX*1), Y4, Y0
	JMP  oneNext

oneSum:
	VHADDPD Y0, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDSD X1, X0, X0
	VADDSD (DI), X0, X0
	VMOVSD X0, (DI)
	ADDQ $8, DI
	ADDQ DX, R8
	DECQ CX
	JMP  one

done:
	VZEROUPPER
	RET
