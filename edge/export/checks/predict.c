/* With one argument it is the example. With two, the file holds rows of features, and it prints
 * each row's label. */
#define main example_main
#include "example.h"
#undef main

#include "tr_feature_ids.h"
#include "tr_micromlgen.h"

int main(int argc, char **argv)
{
    if (argc < 3) {
        return example_main(argc, argv);
    }
    FILE *file = fopen(argv[1], "r");
    int16_t features[TR_FEATURES];
    for (int i = 0; fscanf(file, "%hd", &features[i]) == 1; i = (i + 1) % TR_FEATURES) {
        if (i == TR_FEATURES - 1) {
            printf("%d\n", tr_micromlgen_predict(features));
        }
    }
    return 0;
}
