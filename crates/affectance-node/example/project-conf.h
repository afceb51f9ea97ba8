#include "affectance-conf.h"
