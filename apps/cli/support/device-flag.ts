import { Option } from 'commander';
import { DEVICE_CHOICES } from '../../trainer/devices/gpus.ts';

export function deviceOption(): Option {
  return new Option('--device <name>', 'where to learn; auto takes the fastest for the size of the map')
    .env('SATSOM_DEVICE')
    .choices(DEVICE_CHOICES)
    .default('auto');
}
