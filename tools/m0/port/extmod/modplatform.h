// The core includes this file, which its source package leaves out.
#define MICROPY_PLATFORM_COMPILER "GCC"
