import type { Spec } from '../model/spec.ts';
import { BalancedRule } from './balanced-rule.ts';
import { GrowingRule } from './growing-rule.ts';
import type { Rule, SavedRule } from './rule.ts';
import { SatsomRule } from './satsom-rule.ts';

export function createRule(spec: Spec, features: number, saved?: SavedRule): Rule {
  switch (spec.rule) {
    case 'satsom':
      return new SatsomRule(spec.params, spec.seed, features, saved);
    case 'growing':
      return new GrowingRule(spec.params, spec.seed, features, saved);
    case 'balanced':
      return new BalancedRule(spec.params, features, saved);
  }
}
