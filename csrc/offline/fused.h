/* Included first, this lets a unit use fused multiply-adds, which save up to a fifth. It is
 * for the fits, whose last bits depend on the processor already, through NumPy. */
#if defined(__clang__)
#pragma clang fp contract(on)
#elif defined(__GNUC__)
#pragma GCC optimize("fp-contract=fast")
#endif
