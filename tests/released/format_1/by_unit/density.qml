<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="4.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0" color="#ffffff" alpha="0" label="none" />
          <item value="0.999999999999" color="#f6faea" alpha="255" label="under 1 per km²" />
          <item value="1.999999999998" color="#acdec7" alpha="255" label="1 to 2 per km²" />
          <item value="3.999999999996" color="#57aec7" alpha="255" label="2 to 4 per km²" />
          <item value="inf" color="#2f6fb7" alpha="255" label="4 or more per km²" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
