#include "module.h"

#define ICTUS_EXPORT(qstr, name, arguments)                                                        \
    mp_store_global(qstr, MP_OBJ_FROM_PTR(&native_##name##_obj));

mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args, size_t n_kw, mp_obj_t *args) {
    (void)n_args, (void)n_kw, (void)args;
    MP_DYNRUNTIME_INIT_ENTRY
    ICTUS_FUNCTIONS(ICTUS_EXPORT)
    MP_DYNRUNTIME_INIT_EXIT
}
