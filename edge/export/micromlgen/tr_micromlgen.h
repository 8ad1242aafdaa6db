/* The glue between the integer features and micromlgen's classes. */
#ifndef TR_MICROMLGEN_H
#define TR_MICROMLGEN_H

#include "tr_types.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The label for the features that tr_feature_ids.h lists, each in its Q format. */
int tr_micromlgen_predict(const int16_t *features);

#ifdef __cplusplus
}
#endif

#endif
