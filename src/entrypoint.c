/* R looks for this symbol when it loads the package; extendr registers the routines. */
void R_init_balasso_extendr(void *dll);
void register_extendr_panic_hook(void);

void R_init_balasso(void *dll) {
    register_extendr_panic_hook();
    R_init_balasso_extendr(dll);
}
