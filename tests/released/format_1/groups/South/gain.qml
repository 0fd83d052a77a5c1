<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.012" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.001999999999998" color="#fdf1f0" alpha="255" label="under 2 survivors per 1,000 arrests" />
          <item value="0.003999999999996" color="#f8d2dd" alpha="255" label="2 to 4 survivors per 1,000 arrests" />
          <item value="0.005999999999994001" color="#efb2cc" alpha="255" label="4 to 6 survivors per 1,000 arrests" />
          <item value="0.007999999999992" color="#e08fbe" alpha="255" label="6 to 8 survivors per 1,000 arrests" />
          <item value="0.009999999999990001" color="#be6db3" alpha="255" label="8 to 10 survivors per 1,000 arrests" />
          <item value="0.011999999999988001" color="#9751a5" alpha="255" label="10 to 12 survivors per 1,000 arrests" />
          <item value="inf" color="#6c3a96" alpha="255" label="12 or more survivors per 1,000 arrests" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
