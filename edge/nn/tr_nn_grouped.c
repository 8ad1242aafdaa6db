#include "tr_nn.h"

void tr_nn_grouped(const tr_nn_grouped_layer *layer, const int16_t *input, int16_t *output)
{
    const int8_t *weight = layer->weights;
    const tr_nn_filter *filter = layer->filters;
    for (size_t group = 0; group < layer->groups; group++, input += layer->group_channels) {
        for (size_t i = 0; i < layer->group_filters; i++, filter++) {
            int32_t sum = filter->bias;
            for (size_t tap = 0; tap < layer->taps; tap++) {
                const int16_t *values = input + tap * layer->tap_step;
                for (size_t channel = 0; channel < layer->group_channels; channel++) {
                    sum += values[channel] * *weight++;
                }
            }
            *output++ = tr_nn_requantize(sum, &filter->factor, layer->zero_point);
        }
    }
}
